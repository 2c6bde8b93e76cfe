"""Setting up stimulation: the device, each movement's pattern, the limits, and a held test."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QApplication, QComboBox, QPushButton, QTabWidget
from serial.tools.list_ports import comports

from clinic_app.core.errors import UserError
from clinic_app.core.hand import MOVEMENTS, movement_title
from clinic_app.devices.limits import Limits, Pattern, StimulationSetup
from clinic_app.devices.stimulator import stimulator_type, stimulator_types
from clinic_app.engine.messages import HoldTest, Snapshot
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.therapist.limits_editor import LimitsEditor
from clinic_app.ui.therapist.pattern_editor import PatternEditor
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import Notice, column, label, named, panel, row


class StimulationView(StepView):
    """Every accepted change is saved at once. A change that would break a limit is refused."""

    start_text = "Use these patterns"

    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self._profile = flow.runner.stimulation
        self.devices, self.ports, self.movements = (
            named("Stimulator", QComboBox()),
            named("Port", QComboBox(editable=True)),
            named("Movement", QComboBox()),
        )
        for name, driver in stimulator_types().items():
            self.devices.addItem(driver.title, name)
        self.ports.addItems([port.device for port in comports()])
        self.ports.setMinimumWidth(170)
        for name in self._profile.movements or MOVEMENTS:
            self.movements.addItem(movement_title(name), name)
        self.pattern, self.limits, self.notice = PatternEditor(), LimitsEditor(), Notice()
        self.test = QPushButton("Hold to test")
        self._port_label = label("Port")
        self._connection = panel(
            row(label("Stimulator"), self.devices, self._port_label, self.ports, grow=self.devices)
        )
        self.tabs = QTabWidget()
        choice = row(label("Movement"), self.movements, self.test, grow=self.movements)
        self.tabs.addTab(panel(column(choice, self.pattern, margin=10)), "Patterns")
        self.tabs.addTab(panel(column(self.limits, margin=10)), "Limits")
        self.setLayout(column(self._connection, self.tabs, self.notice, grow=self.tabs))
        self.devices.activated.connect(lambda: self._keep(self._profile.kept_for(self.devices.currentData())))
        self.ports.currentTextChanged.connect(lambda port: self._change(port=port.strip()))
        self.movements.currentIndexChanged.connect(self._show)
        self.pattern.edited.connect(self._set_pattern)
        self.limits.edited.connect(self._set_limits)
        self.test.released.connect(lambda: flow.send(HoldTest(self._movement, None)))

    @property
    def _movement(self) -> str:
        return str(self.movements.currentData())

    def present(self, step: Step, outcome: Outcome | None) -> str:
        self._show()
        if outcome:
            return "The patterns are saved for this participant."
        return "Set each movement's pattern. To try one, arm stimulation and hold the test button."

    def tick(self, snapshot: Snapshot) -> None:
        armed = snapshot.stimulation.state == "armed"
        self.test.setEnabled(armed)
        for fixed_while_armed in (self._connection, self.limits):
            fixed_while_armed.setEnabled(self.flow.running is None)
        # A release can be lost when another window takes over, so the window must still be the active one.
        in_front = QApplication.applicationState() == Qt.ApplicationState.ApplicationActive
        if armed and self.test.isDown() and in_front:
            self.flow.send(
                HoldTest(self._movement, self._profile.setup.patterns.get(self._movement, Pattern()))
            )

    def _show(self) -> None:
        setup = self._profile.setup
        driver = stimulator_type(setup.device)
        self.devices.setCurrentIndex(self.devices.findData(setup.device))
        if self.ports.currentText().strip() != setup.port:
            with QSignalBlocker(self.ports):
                self.ports.setCurrentText(setup.port)
        for widget in (self.ports, self._port_label):
            widget.setVisible(driver.needs_port)
        self.pattern.present(
            setup.patterns.get(self._movement, Pattern()), driver.capabilities, setup.limits.summed_current_ma
        )
        self.limits.present(setup.limits, driver.capabilities.channels)

    def _set_pattern(self, pattern: Pattern) -> None:
        setup = self._profile.setup
        objection = partial(setup.limits.objection, device=stimulator_type(setup.device).capabilities)
        # After a limit is lowered a pattern may already be over it, and must still be editable.
        if objection(pattern) and not objection(setup.patterns.get(self._movement, Pattern())):
            self.notice.say(f"Not changed. {objection(pattern)}", "bad")
            self._show()
        else:
            self._change(patterns={**setup.patterns, self._movement: pattern})

    def _set_limits(self, changes: dict[str, object]) -> None:
        try:
            self._change(limits=Limits.parse({**self._profile.setup.limits.model_dump(), **changes}))
        except UserError as error:
            self.notice.say(f"Not changed. {error}", "bad")
            self._show()

    def _change(self, **changes: object) -> None:
        self._keep(self._profile.setup.model_copy(update=changes))

    def _keep(self, setup: StimulationSetup) -> None:
        self._profile.save(setup)
        self.notice.say(setup.objection(stimulator_type(setup.device).capabilities), "warning")
        self._show()
