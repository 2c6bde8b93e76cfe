"""The home mode's way from power-on to ready, one step at a time."""

import secrets
from contextlib import suppress
from functools import partial

import psutil
from PySide6.QtGui import QCloseEvent

from clinic_app.core.errors import UserError
from clinic_app.devices.pointer import release_buttons
from clinic_app.protocols.home.plan import installed_plan
from clinic_app.protocols.home.routine import Calibrated, HomeRoutine, Stage, interrupted_stage
from clinic_app.protocols.loader import with_overrides
from clinic_app.protocols.runner import Request
from clinic_app.store.folder import DataFolder
from clinic_app.ui.home.activities import Activities
from clinic_app.ui.home.screen import Choice
from clinic_app.ui.home.shell import Shell
from clinic_app.ui.home.stage_page import StagePage
from clinic_app.ui.home.therapist_area import TherapistArea
from clinic_app.ui.stop_key import StopKey

LOW_BATTERY = 30
FOLLOW = "Follow the cursor. Squeeze on “click”, and relax on “release”."
_STAGES = {
    "check": ("Quick check", "follow"),
    "tune-up": ("A short tune-up", "tune-up"),
    "full": ("Time to calibrate", "full"),
}
SECONDS_A_TRIAL = 8.5


class HomeWindow(Shell):
    def __init__(self, folder: DataFolder, fast: bool = False, seed: int | None = None) -> None:
        """`fast` and `seed` are for the simulator, as on the command line."""
        super().__init__()
        self._folder, self._fast, self._seed = folder, fast, seed
        self._therapist = TherapistArea(self, folder, self.welcome)
        self.activities: Activities | None = None
        self._stop_key = StopKey(self)
        self._stop_key.pressed.connect(self._escape)
        self.welcome()

    def welcome(self) -> None:
        self._end_session()
        close = Choice("Close", self.close)
        try:
            found = installed_plan(self._folder)
        except UserError:
            self._therapist.choose_plan(close, "The plan on this tablet is damaged. Load it again.")
            return
        if found is None:
            self._therapist.choose_plan(close)
            return
        self._participant, self._plan = found
        self.simulated = self._plan.source.startswith("sim")
        others = [Choice("Therapist", partial(self._therapist.unlock, *found)), close]
        if stage := interrupted_stage(self._participant):
            release_buttons("auto")  # If both processes died at once, nobody else has.
            choices = [
                Choice("Carry on", partial(self._connect, stage), primary=True),
                Choice("Start again", self._cables),
            ]
            self.ask("Welcome back", "You can carry on where you stopped.", [*choices, *others], "resume")
        else:
            self.ask("Hello", "", [Choice("Start", self._cables, primary=True), *others], "welcome")

    def report_fault(self, error: BaseException) -> None:
        self._failed(
            str(error)
            if isinstance(error, UserError)
            else "Something went wrong. What was recorded is saved."
        )

    def _cables(self) -> None:
        text = "For a helper: each headstage is clicked in, its cable is slack, and the amplifier is on."
        self.ask(
            "Cables plugged in?",
            text,
            [Choice("Yes", self._battery, primary=True), Choice("Back", self.welcome)],
            "cables",
        )

    def _battery(self) -> None:
        battery, text = psutil.sensors_battery(), "Check the amplifier's battery."
        if battery:
            low = battery.percent < LOW_BATTERY and not battery.power_plugged
            text = f"The tablet has {battery.percent:.0f}%{': plug it in' if low else ''}. {text}"
        choices = [Choice("Yes", partial(self._connect, None), primary=True), Choice("Back", self._cables)]
        self.ask("Battery charged?", text, choices, "battery")

    def _connect(self, resume: Stage | None) -> None:
        self._end_session()
        self.ask("Finding your signal", "", [Choice("Cancel", self.welcome)], busy=True)
        height_px = self.screen().size().height() * self.screen().devicePixelRatio()
        protocol = with_overrides(self._plan.protocol(), {"mouse.pixels_per_unit": height_px / 2})
        self.flow.connected.connect(partial(self._check_signal, resume))
        self.flow.refused.connect(self._failed)
        self.flow.open(
            Request(
                protocol,
                self._participant,
                self._plan.source,
                self._seed or secrets.randbelow(1 << 31),
                self._fast,
                at_home=True,
            )
        )

    def _check_signal(self, resume: Stage | None) -> None:
        self.routine = routine = HomeRoutine(self.flow.runner)
        self.activities = Activities(
            self, routine, self._plan, partial(self._propose, "tune-up"), self._finish, self._failed
        )
        self.ask("Relax", "Checking your signal.", [Choice("Cancel", self.welcome)], "relax", busy=True)
        self.work(
            routine.check_signal,
            lambda _: self._propose((resume or "check") if routine.has_models else "full"),
            self._failed,
        )

    def _propose(self, stage: Stage, news: str = "") -> None:
        """Offer the next stage. Wherever there are models, the cursor can answer as well as a touch."""
        assert self.activities
        self.routine.note_stage(stage)
        if stage == "ready":
            self.activities.menu()
            return
        title, speech = _STAGES[stage]
        step = self.routine.steps["quick-check" if stage == "check" else stage]
        minutes = max(1, round(step.model_dump()["settings"]["trials"] * SECONDS_A_TRIAL / 60))
        text = f"{news} {FOLLOW} It takes about {minutes} minute{'s' * (minutes > 1)}.".strip()
        begin = Choice("Begin", partial(self._calibrate, stage), primary=True)
        if self.routine.has_models:
            self.activities.offer(
                title, text, [begin, Choice("Skip", partial(self._propose, "ready"))], speech
            )
        else:
            self.ask(title, text, [begin, Choice("Not now", self._finish)], speech)

    def _calibrate(self, stage: Stage) -> None:
        assert self.activities
        self.activities.leave_menus()
        self.show_page(StagePage(self.simulated, Choice("Stop", partial(self._abandon, stage))))
        if stage == "check":
            self.work(self.routine.quick_check, self._checked, self._failed)
        else:
            self.work(partial(self.routine.calibrate, stage), self._calibrated, self._failed)

    def _abandon(self, stage: Stage) -> None:
        self.work(lambda _: None, lambda _: self._propose(stage), self._failed)

    def _checked(self, stage: Stage) -> None:
        assert self.activities
        if stage == "ready":
            self.routine.note_stage(stage)
            self.activities.offer(
                "You are ready",
                "No calibration is needed today.",
                [Choice("Go on", self.activities.menu, primary=True)],
                "ready",
            )
        else:
            self._propose(stage)

    def _calibrated(self, result: Calibrated) -> None:
        assert self.activities
        if result.stage != "ready":
            self._propose(result.stage, "That did not give enough control. Check the cables, then try again.")
            return
        self.routine.note_stage("ready")
        choices = [Choice("Go on", self.activities.menu, primary=True)]
        if result.replaced and self.routine.can_go_back:
            choices.append(Choice("Previous\ncalibration", self.activities.go_back))
        text = (
            "The new calibration is in use."
            if result.replaced
            else "Your earlier calibration was better, so it stays."
        )
        self.activities.offer("You are ready", text, choices, "ready")

    def _failed(self, message: str) -> None:
        """Trying again starts a fresh engine, and goes on from the stage that was reached."""
        self._end_session()
        with suppress(UserError, AttributeError):
            again = Choice(
                "Try again", partial(self._connect, interrupted_stage(self._participant)), primary=True
            )
            choices = [again, Choice("Checklist", self._cables), Choice("Start screen", self.welcome)]
            self.ask("Something needs attention", message[:220] or "It was stopped.", choices, "problem")
            return
        self.ask(
            "Something needs attention",
            message[:220],
            [Choice("Start screen", self.welcome, primary=True)],
            "problem",
        )

    def _escape(self) -> None:
        if self.activities and self.routine.has_models:
            self.activities.menu()
        else:
            self.welcome()

    def _finish(self) -> None:
        self.routine.note_stage(None)
        self.welcome()

    def _end_session(self) -> None:
        activities, self.activities = self.activities, None
        if activities:
            with suppress(UserError):
                activities.put_away()
        self.close_session()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._end_session()
        event.accept()
