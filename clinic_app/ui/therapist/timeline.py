"""One timeline of a block: cues, decoder output, stimulation and movement onsets."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSizePolicy

from clinic_app.analysis.chart import GREY, PALETTE
from clinic_app.core.arrays import Array, Json, stretches
from clinic_app.core.hand import movement_title
from clinic_app.core.recording import REST
from clinic_app.store.block import Block
from clinic_app.ui.plots import INK, Plot

SPAN_S = 10.0
LANES = ("Movement", "Stimulation", "Decoded", "Cue")


class Timeline(Plot):
    """Times are on the session clock, and are shown from the block's start."""

    sought = Signal(float)

    def __init__(self, block: Block) -> None:
        super().__init__(x_label="Time (s)")
        self.setFixedHeight(140)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._start_s = block.header["start_s"]
        self._colours: dict[str, str] = {}
        times_s = block.columns["time_s"] - self._start_s
        for lane, prefix in ((3, ""), (2, "decoded_")):
            for kind in ("label", "click"):
                if (values := block.columns.get(prefix + kind)) is not None:
                    self._lane(lane, times_s, values if kind == "label" else np.where(values, "Click", REST))
        if (velocity := block.columns.get("decoded_velocity")) is not None:
            speed = np.nan_to_num(np.hypot(*velocity.T))
            self.plot(times_s, 1.6 + 0.8 * speed / (speed.max() or 1), pen=GREY, antialias=False)
        if commands := block.named("stimulation"):
            at_s = [command["time_s"] - self._start_s for command in commands]
            levels = [0.6 + 0.8 * command["level"] for command in commands]
            self.plot(at_s, levels, stepMode="right", fillLevel=0.6, brush=PALETTE[1], pen=PALETTE[1])
        self._onsets = pg.ScatterPlotItem(size=13, pen=pg.mkPen(INK))
        self._playhead = pg.InfiniteLine(movable=True, pen=pg.mkPen(INK, width=2))
        self._playhead.sigDragged.connect(lambda line: self.sought.emit(line.value() + self._start_s))
        self.addItem(self._onsets)
        self.addItem(self._playhead)
        self.getAxis("left").setTicks([list(enumerate(LANES))])
        self.getAxis("left").setWidth(86)
        self.setYRange(-0.5, 3.5, padding=0)
        self.setXRange(0, SPAN_S, padding=0)
        self.scene().sigMouseClicked.connect(
            lambda event: self.sought.emit(
                self.getViewBox().mapSceneToView(event.scenePos()).x() + self._start_s
            )
        )

    def _lane(self, lane: int, times_s: Array, names: Array) -> None:
        for name in np.unique(names[names != REST]).tolist():
            colour = self._colours.setdefault(name, PALETTE[len(self._colours) % len(PALETTE)])
            spans = [
                (times_s[run.start], times_s[min(run.stop, len(times_s) - 1)])
                for run in stretches(names == name)
            ]
            starts_s, stops_s = np.array(spans).T
            self.addItem(
                pg.BarGraphItem(x0=starts_s, x1=stops_s, y0=lane - 0.42, height=0.84, brush=colour, pen=None)
            )
            for start_s in starts_s[stops_s - starts_s > 1.3][:200]:
                text = pg.TextItem(movement_title(name), "w", anchor=(0, 0.5))
                text.setPos(start_s, lane)
                self.addItem(text, ignoreBounds=True)

    def show_onsets(self, trials: list[Json]) -> None:
        """A corrected onset is a diamond, and an automatic one a triangle."""
        self._onsets.setData(
            [
                {
                    "pos": (t["onset_s"] - self._start_s, 0),
                    "symbol": "d" if t["corrected"] else "t1",
                    "brush": PALETTE[2],
                }
                for t in trials
                if t["onset_s"] is not None
            ]
        )

    def begin_at(self, time_s: float) -> None:
        left_s = max(0.0, time_s - self._start_s - 1)
        self.setXRange(left_s, left_s + SPAN_S, padding=0)

    def show_time(self, time_s: float) -> None:
        at_s, (left_s, right_s) = time_s - self._start_s, self.viewRange()[0]
        self._playhead.setValue(at_s)
        if not left_s <= at_s <= right_s:
            self.setXRange(at_s - 0.3 * SPAN_S, at_s + 0.7 * SPAN_S, padding=0)
