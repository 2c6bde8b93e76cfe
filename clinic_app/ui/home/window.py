"""The home mode's way from power-on to ready, one step at a time."""

import math
import secrets
from contextlib import suppress
from functools import partial

import psutil
from PySide6.QtGui import QCloseEvent

from clinic_app.core.errors import UserError
from clinic_app.devices.pointer import release_buttons
from clinic_app.protocols.home.plan import installed_plan
from clinic_app.protocols.home.routine import HomeRoutine, Stage, interrupted_stage
from clinic_app.protocols.loader import with_overrides
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.runner import Request
from clinic_app.store.folder import DataFolder
from clinic_app.ui.home.activities import Activities
from clinic_app.ui.home.screen import Choice
from clinic_app.ui.home.shell import Shell
from clinic_app.ui.home.stage_page import StagePage
from clinic_app.ui.home.therapist_area import TherapistArea
from clinic_app.ui.stop_key import StopKey

LOW_BATTERY = 30
FOLLOW = "Try to move the cursor to each target. Squeeze on “click”, and relax on “release”."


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
            self, routine, self._plan, partial(self._propose, "calibrate"), self._finish, self._failed
        )
        self.ask("Relax", "Checking your signal.", [Choice("Cancel", self.welcome)], "relax", busy=True)
        self.work(
            routine.check_signal,
            lambda _: self._propose(resume if resume and routine.has_models else "calibrate"),
            self._failed,
        )

    def _propose(self, stage: Stage, news: str = "") -> None:
        """Offer the next stage. Wherever there are models, the cursor can answer as well as a touch."""
        assert self.activities
        self.routine.note_stage(stage)
        if stage == "ready":
            self.activities.menu()
            return
        minutes = math.ceil(self.routine.calibration_s / 60)
        text = (
            f"{news} {FOLLOW} It takes under {f'{minutes} minutes' if minutes > 1 else 'a minute'}.".strip()
        )
        begin = Choice("Begin", self._calibrate, primary=True)
        if self.routine.has_models:
            skip = Choice("Skip", partial(self._propose, "ready"))
            self.activities.offer("A short tune-up", text, [begin, skip], "tune-up")
        else:
            self.ask("Time to calibrate", text, [begin, Choice("Not now", self._finish)], "full")

    def _calibrate(self) -> None:
        assert self.activities
        self.activities.leave_menus()
        self.show_page(StagePage(self.simulated, Choice("Stop", self._abandon)), "follow")
        self.work(self.routine.calibrate, self._calibrated, self._failed)

    def _abandon(self) -> None:
        self.work(lambda _: None, lambda _: self._propose("calibrate"), self._failed)

    def _calibrated(self, result: Outcome) -> None:
        assert self.activities
        if result.problem:
            self._propose("calibrate", "That did not give enough control. Check the cables, then try again.")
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
