"""Setting up video: consent, cameras, aiming, the box round the hand, and the sync check."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QStackedWidget

from clinic_app.analysis.chart import milliseconds
from clinic_app.core.errors import UserError
from clinic_app.engine.messages import Snapshot
from clinic_app.protocols.filming import SIMULATED
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.picture import Picture
from clinic_app.ui.stage.stage import Stage
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import Notice, button, card, column, label, panel, row

NUMBERED_CAMERAS = 3


class CameraView(StepView):
    start_text = "Go on"

    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self._filming = flow.runner.filming
        self.consent = QCheckBox("This participant has consented to video")
        self.consent.clicked.connect(self._set_consent)
        names = {f"opencv:{index}": f"Camera {index + 1}" for index in range(NUMBERED_CAMERAS)}
        names = (
            {SIMULATED: "Simulated camera", **names}
            if flow.runner.source.address.startswith(("sim:", "you"))
            else names
        )
        names = {feed.name: feed.name for feed in self._filming.feeds} | names
        self.choices = {name: QCheckBox(title) for name, title in names.items()}
        self.pictures = {name: Picture() for name in names}
        for name, choice in self.choices.items():
            choice.clicked.connect(self._choose)
            self.pictures[name].boxed.connect(partial(self._set_box, name))
        self._shown: dict[str, object] = {}
        for picture in self.pictures.values():
            picture.hide()
        self._nothing = Picture("Video is off.")
        self.stage: Stage = Stage(flow.runner.source.simulated)
        self._stack = QStackedWidget()
        self._stack.addWidget(panel(row(self._nothing, *self.pictures.values())))
        self._stack.addWidget(self.stage)
        self.notice, self._sync_state = Notice(), label("", wrap=True)
        self._sync = button("Sync check", self._check_sync)
        self._suggest = button("Clear box", self._clear_boxes)
        self._options = card(self.consent, row(*self.choices.values(), None))
        footer = row(self._sync_state, self._suggest, self._sync, grow=self._sync_state)
        self.setLayout(column(self._options, self._stack, self.notice, footer, grow=self._stack))

    def present(self, step: Step, outcome: Outcome | None) -> str:
        self._step, running = step, self.flow.running is not None
        used = [feed.name for feed in self._filming.feeds]
        self.consent.setChecked(self._filming.consented)
        for name, choice in self.choices.items():
            choice.setChecked(name in used)
            choice.setEnabled(self.consent.isChecked())
            self.pictures[name].setVisible(name in used)
        self._nothing.setVisible(not used)
        self._options.setEnabled(not running)
        for control in (self._sync, self._suggest):
            control.setEnabled(bool(used) and not running)
        checks = [check for check in self.flow.runner.session.journal("sync") if check["camera"] in used[:1]]
        text = (
            "A sync check measures the delay of the screen and camera. The camera must see the stage for it."
        )
        if checks:
            delay, error = milliseconds(checks[-1]["delay_s"]), milliseconds(2 * checks[-1]["error_s"])
            text = f"The screen and camera add {delay} ± {error}. Latencies are corrected for it."
        self._sync_state.setText(text if used else "")
        if not used:
            return "Video is optional. To measure latency, note consent and choose a camera."
        return "Aim at the hand. Drag a box round it, or leave that and one is suggested after each block."

    def tick(self, snapshot: Snapshot) -> None:
        self._stack.setCurrentIndex(int(snapshot.running))
        for feed in self._filming.feeds:
            picture, frame = self.pictures[feed.name], None if feed.problem else feed.latest
            if self._shown.get(feed.name) is not (frame or feed):
                self._shown[feed.name] = frame or feed
                picture.present(frame.image if frame else None)
            picture.empty = feed.problem or "The picture appears once a block runs."

    def _set_consent(self, given: bool) -> None:
        self._filming.set_consent(given)
        self.changed.emit()

    def _choose(self) -> None:
        try:
            self._filming.use([name for name, choice in self.choices.items() if choice.isChecked()])
            self.notice.say("")
        except UserError as error:
            self.notice.say(str(error), "bad")
        self.changed.emit()

    def _set_box(self, camera: str, box: tuple[float, ...]) -> None:
        self._filming.boxes[camera] = box

    def _clear_boxes(self) -> None:
        self._filming.boxes.clear()
        for picture in self.pictures.values():
            picture.box = None
            picture.update()

    def _check_sync(self) -> None:
        self.flow.run(self._step, self.flow.runner.check_sync)
        self.changed.emit()
