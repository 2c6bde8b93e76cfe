"""The home mode's way from power-on to ready, one step at a time."""

import math
import secrets
from contextlib import suppress
from functools import partial

import psutil
from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QWidget

from clinic_app.core.errors import UserError
from clinic_app.devices.pointer import release_buttons
from clinic_app.devices.typist import release_keys
from clinic_app.protocols.disk_room import room_warning
from clinic_app.protocols.home.calling import ASKED, NO_CONTROL, Calling
from clinic_app.protocols.home.login import start_at_login
from clinic_app.protocols.home.plan import installed_plan
from clinic_app.protocols.home.routine import HomeRoutine, Stage, interrupted_stage
from clinic_app.protocols.loader import with_overrides
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.runner import Request
from clinic_app.store.folder import DataFolder
from clinic_app.ui.home.activities import Activities
from clinic_app.ui.home.buttons import Choice
from clinic_app.ui.home.caller import Caller
from clinic_app.ui.home.notebook import Notebook
from clinic_app.ui.home.shell import Shell
from clinic_app.ui.home.stage_page import StagePage
from clinic_app.ui.home.therapist_area import TherapistArea
from clinic_app.ui.home.voice import Voice
from clinic_app.ui.stop_key import StopKey

LOW_BATTERY = 30
FOLLOW = "Try to move the cursor to each target. Squeeze on “click”, and relax on “release”."
CHECKING = "Checking your signal."
NOT_FOR_EMERGENCIES = "The tablet rings until someone answers it. It is not an emergency system."
# How long a hands-free tablet waits before it presses a button itself.
START_S, TUNE_UP_S, NIGHT_S = 60.0, 20.0, 12 * 3600.0
RETRIES_S = (2.0, 5.0, 15.0, 30.0)
REFUSALS = 2  # Of calibrations in a row. Then it calls a helper.


class HomeWindow(Shell):
    def __init__(
        self, folder: DataFolder, fast: bool = False, seed: int | None = None, supervised: bool = True
    ) -> None:
        """`fast` and `seed` are for the simulator. Unless it is `supervised`, a hands-free plan closes it."""
        super().__init__()
        self._folder, self._fast, self._seed, self._supervised = folder, fast, seed, supervised
        self._therapist = TherapistArea(self, folder, self.welcome)
        self.activities: Activities | None = None
        self.caller: Caller | None = None
        self.needs_supervisor = self._relied_on = False
        self._failures = self._refusals = 0
        self._voice = Voice(self)
        self._stop_key = StopKey(self)
        self._stop_key.pressed.connect(self._escape)
        self.call_wanted.connect(self._confirm_call)
        release_buttons("auto")  # If both processes died at once, nobody else has.
        release_keys()
        self.welcome()
        if self.hands_free and not self.needs_supervisor:
            self._carry_on()

    def welcome(self) -> None:
        self._end_session()
        self._relied_on = False
        close = Choice("Close", self.close)
        try:
            news = self._take_up_plan()
        except UserError:
            self._therapist.choose_plan(close, "The plan on this tablet is damaged. Load it again.")
            return
        if news is None:
            self._therapist.choose_plan(close)
            return
        self._warnings = news
        others = [Choice("Therapist", partial(self._therapist.unlock, self._participant, self._plan)), close]
        if self.hands_free:
            start = Choice("Start", self._carry_on, primary=True, after_s=START_S)
            self.ask("Hello", news, [start, *others], "welcome")
        elif interrupted_stage(self._participant):
            choices = [Choice("Carry on", self._carry_on, primary=True), Choice("Start again", self._cables)]
            self.ask("Welcome back", "You can carry on where you stopped.", [*choices, *others], "resume")
        else:
            self.ask("Hello", news, [Choice("Start", self._cables, primary=True), *others], "welcome")

    def _take_up_plan(self) -> str | None:
        """Returns what a helper should know, or None if there is no plan."""
        self._drop_caller()
        self.hands_free = False
        if (found := installed_plan(self._folder)) is None:
            return None
        self._participant, self._plan = participant, plan = found
        self.simulated, self.hands_free = plan.source.startswith("sim"), plan.hands_free
        self._notebook = Notebook(self._voice, participant, plan.keyboard)
        self.caller = Caller(self, Calling(participant, plan.call_after_s), self._usable)
        self.call = Choice("Call", self.ask_to_call, picture="call")
        if plan.hands_free and not self._supervised:
            self.needs_supervisor = True
            QTimer.singleShot(0, self.close)
        try:
            start_at_login(self._folder, plan.hands_free)
        except UserError as error:
            return str(error)
        unheard = "No loudspeaker works, so a call would not be heard." * bool(self.caller.speaker.problem)
        full = "The disk is nearly full. Tell the therapist." * bool(room_warning(self._folder.path, 1 << 30))
        mute = self._voice.problem()  # A voice takes seconds to start, so it is started now.
        return " ".join(filter(None, (unheard, full, mute)))

    def _drop_caller(self) -> None:
        caller, self.caller, self.call = self.caller, None, None
        if caller:
            caller.shut_down()

    def _usable(self) -> bool | None:
        """Whether the person has a signal to work the tablet with; None while they are not relying on one."""
        if not self._relied_on:
            return None
        if not (self.activities and self.flow.is_open):
            return False
        link = self.flow.runner.link
        return not (link.trouble or link.snapshot.problem or self.routine.poor_signal)

    def _confirm_call(self) -> None:
        assert self.caller
        go_back = self.activities.step_aside() if self.activities else lambda: None
        silent = " No loudspeaker works now." * bool(self.caller.speaker.problem)
        yes = Choice("Yes, call", partial(self.caller.call, ASKED), picture="call")
        self.confirm("Call a helper?", NOT_FOR_EMERGENCIES + silent, yes, "call", go_back)

    def _by_itself(self, after_s: float) -> float | None:
        return after_s if self.hands_free else None

    def _to_start(self, text: str) -> Choice:
        return Choice(text, self.welcome, picture="back", touch_only=True)

    def stop(self) -> None:
        """Before a log-off, which may yet be called off."""
        if self.activities and self.activities.desktop:
            self.activities.menu()

    def report_fault(self, error: BaseException) -> None:
        self._failed(
            str(error)
            if isinstance(error, UserError)
            else "Something went wrong. What was recorded is saved."
        )

    def _cables(self) -> None:
        text = "For a helper: each headstage is clicked in, its cable is slack, and the amplifier is on."
        yes = Choice("Yes", self._battery, primary=True)
        self.ask("Cables plugged in?", text, [yes], "cables", self._to_start("Back"))

    def _battery(self) -> None:
        battery, text = psutil.sensors_battery(), "Check the amplifier's battery."
        if battery:
            low = battery.percent < LOW_BATTERY and not battery.power_plugged
            text = f"The tablet has {battery.percent:.0f}%{': plug it in' if low else ''}. {text}"
        yes = Choice("Yes", partial(self._connect, None), primary=True)
        self.ask("Battery charged?", text, [yes], "battery", Choice("Back", self._cables, picture="back"))

    def _carry_on(self) -> None:
        self._connect(interrupted_stage(self._participant))

    def _connect(self, resume: Stage | None) -> None:
        self._end_session()
        self._relied_on |= self.hands_free
        self.ask("Finding your signal", "", [], back=self._to_start("Cancel"), busy=True)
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
        tune_up = partial(self._propose, "calibrate")
        self.activities = Activities(
            self, routine, self._plan, self._notebook, tune_up, self._finish, self._failed, self._warnings
        )
        speech = "" if resume == "night" else "relax"
        screen = self.ask("Relax", CHECKING, [], speech, self._to_start("Cancel"), busy=True)
        self.flow.ticked.connect(
            lambda: screen.say(routine.poor_signal or CHECKING) if screen is self.page else None
        )
        self.work(
            routine.await_signal if self.hands_free else routine.check_signal,
            lambda _: self._propose(resume if resume and routine.has_models else "calibrate"),
            self._failed,
        )

    def _propose(self, stage: Stage, news: str = "") -> None:
        """Offer the next stage. Wherever there are models, the cursor can answer as well as a touch."""
        assert self.activities
        self._relied_on, self._failures = True, 0
        if stage == "night" and self.hands_free:
            self._night()
            return
        if stage != "calibrate":
            self.activities.menu()
            return
        self.routine.note_stage(stage)
        minutes = math.ceil(self.routine.calibration_s / 60)
        text = (
            f"{news} {FOLLOW} It takes under {f'{minutes} minutes' if minutes > 1 else 'a minute'}.".strip()
        )
        begin = Choice(
            "Begin",
            self._calibrate,
            primary=True,
            after_s=self._by_itself(TUNE_UP_S if self._refusals < REFUSALS else NIGHT_S),
        )
        if self.routine.has_models:
            skip = Choice("Skip", partial(self._propose, "ready"))
            self.activities.offer("A short tune-up", text, [begin, skip], "tune-up")
        else:
            self.ask(
                "Time to calibrate", text, [begin], "full", Choice("Not now", self._leave, picture="back")
            )

    def _calibrate(self) -> None:
        assert self.activities
        self.activities.leave_menus()
        self.show_page(
            StagePage(self.simulated, Choice("Stop", self._abandon, picture="back"), self.call), "follow"
        )
        self.work(self.routine.calibrate, self._calibrated, self._failed)

    def _abandon(self) -> None:
        self.work(lambda _: None, lambda _: self._propose("calibrate"), self._failed)

    def _calibrated(self, result: Outcome) -> None:
        assert self.activities
        self._refusals = self._refusals + 1 if result.problem else 0
        if self._refusals >= REFUSALS and self.hands_free and self.caller:
            self.caller.call(NO_CONTROL)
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
        choices = []
        if self.caller:
            wait_s = self._by_itself(RETRIES_S[min(self._failures, len(RETRIES_S) - 1)])
            choices = [
                Choice("Try again", self._carry_on, True, after_s=wait_s),
                Choice("Checklist", self._cables),
            ]
        speech = "" if self._failures and self.hands_free else "problem"  # It may go on trying all night.
        self._failures += 1
        self.ask(
            "Something needs attention",
            message[:220] or "It was stopped.",
            choices,
            speech,
            self._to_start("Start screen"),
        )

    def _escape(self) -> None:
        if self.activities and self.routine.has_models:
            self.activities.menu()
        else:
            self.welcome()

    def _finish(self) -> None:
        if self.hands_free:
            self.speaker.play("night")
            self._night()
        else:
            self._leave()

    def _night(self) -> None:
        """The cursor goes on working, unrecorded. A night that nobody ends leads to a tune-up, in case it does not."""
        assert self.activities
        self.routine.note_stage("night")
        wake = partial(self._propose, "calibrate")
        confirm = partial(self.confirm, "Start again?", "", Choice("Yes, start", wake, primary=True), "wake")
        helper = Choice("For a helper: the start screen", self.welcome, touch_only=True)
        screen = self.activities.offer(
            "Good night",
            "Nothing is being recorded.",
            [helper],
            step="night",
            back=Choice("Wake up", confirm),
        )
        QTimer.singleShot(round(1000 * NIGHT_S), screen, wake)

    def _leave(self) -> None:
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
        self._drop_caller()
        self.show_page(QWidget())  # A screen that is left would go on counting down.
        event.accept()
