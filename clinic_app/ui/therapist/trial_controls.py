"""What the therapist can do to a running block's trials: void one, or cut a rest break short."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QWidget

from clinic_app.engine.messages import EndBreak, Snapshot, VoidTrial
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.widgets import SingleClicks, button, row

VOID_KEY = "F8"  # Not a letter, since the therapist may be typing a note.


class TrialControls(QWidget):
    def __init__(self, flow: SessionFlow) -> None:
        super().__init__()
        self.void = button(f"Void trial ({VOID_KEY})", lambda: flow.send(VoidTrial()))
        self.void.setToolTip(
            "Leave this trial out and repeat it. Between trials, the one that has just ended."
        )
        self.end_break = button("End the break", lambda: flow.send(EndBreak()))
        SingleClicks(self.void, self.end_break)
        key = QShortcut(VOID_KEY, self, self.void.click)
        key.setContext(
            Qt.ShortcutContext.ApplicationShortcut
        )  # The participant's screen may have the keyboard.
        key.setAutoRepeat(False)
        self.setLayout(row(self.end_break, self.void))

    def tick(self, snapshot: Snapshot) -> None:
        self.setVisible(snapshot.running and bool(snapshot.scene.trials))
        self.end_break.setVisible(bool(snapshot.pacing.break_s))

    @staticmethod
    def news(snapshot: Snapshot) -> str:
        """For the therapist; empty while the task runs."""
        pacing = snapshot.pacing
        if pacing.break_s:
            return "This is a rest break. Press Pause for a longer one."
        count = (
            f" Void trials so far, which are repeated: {pacing.void_trials}." if pacing.void_trials else ""
        )
        return f"The block is about to go on.{count}" if pacing.countdown_s else ""
