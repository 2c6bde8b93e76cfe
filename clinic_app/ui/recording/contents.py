"""What a file holds: a table of its streams, over a plot of the one that is chosen."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from clinic_app.analysis.chart import PALETTE
from clinic_app.core.arrays import Json
from clinic_app.formats.survey import Survey
from clinic_app.ui.plots import Plot
from clinic_app.ui.widgets import Table, card, column

_KINDS = {"signal": "Rows", "markers": "Markers", "spikes": "Spike times", "other": "Not a stream"}


class Contents(QWidget):
    def __init__(self, found: Survey) -> None:
        super().__init__()
        self._found, self._names = found, [stream["name"] for stream in found.streams]
        self.table, self.preview = Table(["Name", "Holds", "Channels", "Length", "Rate"]), Plot()
        self.table.setAccessibleName("What the file holds")
        self.table.fill([_cells(stream) for stream in found.streams])
        self.table.itemSelectionChanged.connect(self._draw)
        layout = column(self.table, card(self.preview, margin=4))
        for place in (0, 1):
            layout.setStretch(place, 1)
        self.setLayout(layout)

    def point_at(self, selector: str) -> None:
        name = selector.partition("[")[0]
        self.table.selectRow(
            self._names.index(name) if name in self._names else max(self.table.currentRow(), 0)
        )

    def _draw(self) -> None:
        stream = self._found.streams[self.table.currentRow()]
        glimpse = self._found.glimpses.get(stream["name"])
        self.preview.clear()
        self.preview.set_title(
            f"The start of {stream['name']}" if glimpse else stream["note"] or "It is empty."
        )
        names = glimpse.names if glimpse else []
        self.preview.getAxis("left").setTicks([[(-place, name[:18]) for place, name in enumerate(names)]])
        if glimpse is None:
            return
        self.preview.setLabel("bottom", "Time (s)" if glimpse.in_seconds else "Row")
        for place, x in enumerate(glimpse.x):
            if glimpse.y is None:
                self.preview.addItem(
                    pg.ScatterPlotItem(x, np.full(len(x), -place), size=5, brush=PALETTE[0], pen=None)
                )
            else:
                y = np.nan_to_num(glimpse.y[place], nan=0, posinf=0, neginf=0)
                self.preview.plot(
                    x,
                    0.9 * (y - (y.max() + y.min()) / 2) / (np.ptp(y) or 1) - place,
                    pen=PALETTE[0],
                    antialias=False,
                )
        self.preview.setYRange(0.4 - len(names), 0.6, padding=0)
        self.preview.enableAutoRange(axis="x")


def _cells(stream: Json) -> list[str]:
    if stream["kind"] == "other":
        return [stream["name"], _KINDS["other"], "", "", ""]
    length = f"{stream['samples']:,}" + (f" in {stream['trials']:,} trials" if stream["trials"] else "")
    rate = f"{stream['rate_hz']:.6g} Hz" if stream["rate_hz"] else "–"
    return [stream["name"], _KINDS[stream["kind"]], str(stream["channels"]), length, rate]
