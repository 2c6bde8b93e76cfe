"""Saying which of a file's streams is the neural signal."""

from collections.abc import Sequence

from PySide6.QtWidgets import QDialog, QWidget

from clinic_app.core.arrays import Json
from clinic_app.ui.widgets import Number, Table, button, column, label, panel, row


class StreamDialog(QDialog):
    def __init__(self, parent: QWidget, streams: Sequence[Json]) -> None:
        super().__init__(parent, modal=True)
        self.setWindowTitle("Open recording")
        self._streams = streams
        self.table, self.rate = (
            Table(["Name", "Channels", "Samples", "Rate"]),
            Number("Rate", "Hz", lambda _: None),
        )
        self.table.fill(
            [
                [
                    s["name"],
                    str(s["channels"]),
                    str(s["samples"]),
                    f"{s['rate_hz']:g} Hz" if s["rate_hz"] else "–",
                ]
                for s in streams
            ]
        )
        self.rate.present(30_000, 1, 1e6)
        self._rate_row = panel(row(label("The file does not give its rate. It is"), self.rate, None))
        self.table.itemSelectionChanged.connect(
            lambda: self._rate_row.setVisible(self._chosen["rate_hz"] is None)
        )
        actions = row(None, button("Cancel", self.reject), button("Use this one", self.accept, "primary"))
        self.setLayout(
            column(
                label("Which is the neural signal?", "heading"),
                self.table,
                self._rate_row,
                actions,
                margin=18,
            )
        )
        self.table.selectRow(max(range(len(streams)), key=lambda index: streams[index]["samples"]))
        self.resize(560, 380)

    @property
    def _chosen(self) -> Json:
        return self._streams[self.table.currentRow()]

    def settings(self) -> Json:
        return {"file.features": self._chosen["name"]} | (
            {"file.rate_hz": self.rate.value()} if self._chosen["rate_hz"] is None else {}
        )
