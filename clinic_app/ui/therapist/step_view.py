"""What the middle of the window shows for one kind of step."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from clinic_app.core.progress import Update
from clinic_app.engine.messages import Snapshot
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.stage.stage import Stage


class StepView(QWidget):
    changed = Signal()  # Asks to be presented again.
    stage: Stage | None = None  # Where this view shows the participant's stage, if it does.
    start_text = "Start"
    starts_by_itself = False  # On arriving from the step before.

    def __init__(self, flow: SessionFlow) -> None:
        super().__init__()
        self.flow = flow

    def present(self, step: Step, outcome: Outcome | None) -> str:
        """Show a step before or while it runs (no outcome), or its results. Returns a line of guidance."""
        raise NotImplementedError

    def tick(self, snapshot: Snapshot) -> None:
        """Once a frame while this view is shown."""

    def progressed(self, update: Update) -> None:
        """News from the running step."""

    def shut_down(self) -> None:
        """End any work of its own, because the session is closing."""
