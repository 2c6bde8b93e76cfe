"""Arming stimulation, and what it is doing."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from clinic_app.core.hand import movement_title
from clinic_app.engine.messages import Arm, Snapshot
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.widgets import Notice, button, card, column, label, set_tone

ARM_KEYS = "Ctrl+Shift+A"
WARNING = (
    "Research software, not a medical device. Its drivers have met only emulators. "
    "The limits are the clinician's to set. Keep the stimulator's own cut-off in reach."
)


class ArmingPanel(QWidget):
    def __init__(self, flow: SessionFlow, arm: Callable[[], None]) -> None:
        super().__init__()
        self._flow = flow
        self.state = label("Off", "figure", wrap=True)
        self.allowance = label(wrap=True)
        self.reason, self.artifacts = Notice(), Notice()
        self._warning = label(WARNING, "muted", wrap=True)
        self.checked = QCheckBox("Electrodes, skin and\nlimits are checked")
        self.arm = button("Arm stimulation", arm, "primary")
        self.disarm = button("Disarm", lambda: flow.send(Arm(None)))
        self.arm.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # A stray space bar must not arm.
        self.arm.setShortcut(ARM_KEYS)
        self.arm.setToolTip(ARM_KEYS)
        parts = (
            self.state,
            self.allowance,
            self.reason,
            self.artifacts,
            self._warning,
            self.checked,
            self.arm,
            self.disarm,
        )
        self.setLayout(column(card(label("Stimulation", "heading"), *parts, spacing=6)))

    def tick(self, snapshot: Snapshot, can_arm: bool) -> None:
        status, runner = snapshot.stimulation, self._flow.runner
        off = status.state == "off"
        if runner.link.trouble:
            text, reason = "Unknown", "Use the stimulator's own cut-off. Its watchdog stops it within 2 s."
        elif status.movement:
            text, reason = f"ON: {movement_title(status.movement)}", status.reason
        else:
            text = {
                "off": "Off",
                "connecting": "Connecting…",
                "armed": "Resting" if status.resting else "Armed",
            }[status.state]
            reason = status.reason
        if not runner.stimulation.simulated and runner.source.address.startswith(("sim", "file:")):
            reason = (
                f"{reason} The signal is not a person's, but the stimulator is real: connect nobody.".strip()
            )
        self.state.setText(text)
        self.allowance.setText(status.allowance)
        self.allowance.setVisible(status.state == "armed" and not runner.link.trouble)
        set_tone(self.state, "" if text == "Off" else "bad")
        self.reason.say(reason, "warning")
        for widget in (self._warning, self.checked, self.arm):
            widget.setVisible(off)
        self.arm.setEnabled(can_arm and self.checked.isChecked())
        self.disarm.setVisible(not off)
