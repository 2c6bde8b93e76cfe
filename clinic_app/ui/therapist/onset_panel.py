"""Checking a block's movement onsets, and correcting them."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from clinic_app.analysis.chart import milliseconds
from clinic_app.analysis.video.figures import STATUS_WORDS
from clinic_app.analysis.video.latency import block_latency, correct_onset
from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.hand import movement_title
from clinic_app.store.block import Block
from clinic_app.store.session import Session
from clinic_app.ui.widgets import Notice, Table, button, column


class OnsetPanel(QWidget):
    chosen = Signal(float)  # The time to look at.
    changed = Signal()

    def __init__(
        self, session: Session, number: int, block: Block, frame_time_s: Callable[[], float]
    ) -> None:
        super().__init__()
        self._session, self._number, self._block, self._frame_time_s = session, number, block, frame_time_s
        self.latency: Json = {}
        self.table, self.notice = Table(["Cue", "Latency", "Automatic"]), Notice()
        self.table.itemSelectionChanged.connect(self._choose)
        actions = (
            ("Onset is this frame", "moved"),
            ("Wrong movement", "wrong-movement"),
            ("Did not move", "no-movement"),
            ("Undo correction", None),
        )
        grid = QGridLayout()
        grid.setSpacing(6)
        for index, (text, status) in enumerate(actions):
            grid.addWidget(button(text, partial(self._correct, status)), index // 2, index % 2)
        self.setLayout(column(self.table, self.notice, grid, spacing=6))
        self.refresh()

    @property
    def trials(self) -> list[Json]:
        return list(self.latency.get("trials", []))

    def use(self, block: Block) -> None:
        """The same block, read again after a trial was voided or restored."""
        self._block = block
        self.refresh()

    def refresh(self) -> None:
        self.latency = block_latency(self._session, self._number, self._block) or {}
        self.table.fill(
            [
                [
                    f"{trial['trial'] + 1}. {movement_title(trial['label'])}",
                    _words(trial["status"], trial["total_s"]) + (", corrected" if trial["corrected"] else ""),
                    _words(trial["automatic_status"], trial["automatic_total_s"]),
                ]
                for trial in self.trials
            ]
        )
        self.changed.emit()

    def next_unsure(self) -> bool:
        """Go to the first trial that still needs a look. False if there is none."""
        rows = [row for row, trial in enumerate(self.trials) if trial["status"] == "unsure"]
        if rows:
            self.table.selectRow(rows[0])
            self._choose()
        return bool(rows)

    def _choose(self) -> None:
        if self.table.currentRow() >= 0:
            trial = self.trials[self.table.currentRow()]
            self.chosen.emit(trial["onset_s"] or trial["cue_s"])
            self.notice.say(trial["doubt"] if trial["status"] == "unsure" else "", "warning")

    def _correct(self, status: str | None) -> None:
        row, time_s = self.table.currentRow(), self._frame_time_s() if status == "moved" else None
        try:
            if row < 0:
                raise UserError("Choose a trial in the list first.")
            next_cue_s = min((trial["cue_s"] for trial in self.trials[row + 1 :]), default=math.inf)
            if time_s is not None and not self.trials[row]["cue_s"] < time_s < next_cue_s:
                raise UserError("This frame is not in the chosen trial.")
            correct_onset(self._session, self._number, self.trials[row]["trial"], status, time_s)
            self.notice.say("")
            was_unsure = self.trials[row]["status"] == "unsure"
            self.refresh()
            if was_unsure:
                self.next_unsure()
        except UserError as error:
            self.notice.say(str(error), "bad")


def _words(status: str, total_s: float | None) -> str:
    return milliseconds(total_s) if status == "moved" else STATUS_WORDS[status]
