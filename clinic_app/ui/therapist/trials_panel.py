"""A recorded block's trials, and voiding one that should not count."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from clinic_app.analysis.blocks import rescore
from clinic_app.core.errors import UserError
from clinic_app.core.hand import movement_title
from clinic_app.core.trial import VOID_REASONS, Trial
from clinic_app.store.block import Block
from clinic_app.store.session import Session
from clinic_app.ui.widgets import Notice, Table, button, column


class TrialsPanel(QWidget):
    chosen = Signal(float)  # The time to look at.
    changed = Signal()

    def __init__(self, session: Session, number: int, block: Block) -> None:
        super().__init__()
        self._session, self._number = session, number
        self.attempts = block.attempts
        self.table, self.notice = Table(["Trial", "Outcome"]), Notice()
        self.toggle = button("", self._toggle)
        self.table.itemSelectionChanged.connect(self._choose)
        self.setLayout(column(self.table, self.notice, self.toggle, spacing=6))
        self._show()

    @property
    def _selected(self) -> Trial | None:
        return self.attempts[self.table.currentRow()] if self.table.currentRow() >= 0 else None

    def _show(self) -> None:
        self.table.fill([_cells(trial) for trial in self.attempts])
        self._show_action()

    def _show_action(self) -> None:
        trial = self._selected
        self.toggle.setText(
            "Count this trial again" if trial and trial.void == "review" else "Void this trial"
        )
        self.toggle.setEnabled(trial is not None and trial.void in ("", "review"))

    def _choose(self) -> None:
        self._show_action()
        if trial := self._selected:
            self.chosen.emit(trial.start_s)

    def _toggle(self) -> None:
        if (trial := self._selected) is None:
            return
        try:
            self._session.void_trial(self._number, self.table.currentRow(), trial.counts)
            rescore(self._session, self._number)
            self.attempts = self._session.block(self._number, features=False).attempts
        except UserError as error:
            self.notice.say(str(error), "bad")
            return
        self.notice.say("Results are updated. Train again to change a model.")
        self._show()
        self.changed.emit()


def _cells(trial: Trial) -> list[str]:
    named = movement_title(trial.cue) if trial.cue[:1].isalpha() else ""
    outcome = trial.outcome.capitalize() if trial.counts else f"✕ {VOID_REASONS[trial.void].capitalize()}"
    return [f"{trial.number + 1}. {named}".removesuffix(". "), outcome]
