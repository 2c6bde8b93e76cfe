"""The one guard before every stimulator. Output is off unless everything says that it may be on."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, Literal

from clinic_app.core.clock import Clock
from clinic_app.core.errors import UserError
from clinic_app.core.recording import REST
from clinic_app.devices.envelope import Envelope, usable_s
from clinic_app.devices.limits import Pattern, StimulationSetup
from clinic_app.devices.sleep import SleepWatch
from clinic_app.devices.stimulator import Pulse, Stimulator, stimulator_type

CONNECT_S = 3.0
FIRST_DECODE_S = 15.0  # Measuring the noise takes up to 10 s, and gives no decodes.
CONFIRM_STOP_S = 1.0
CONFIRM_POLL_S = 0.005
TEST_RAMP_S = 2.0
TEST_LEASE_S = 0.25  # A held button must say so again within this time.
UNCONFIRMED = " The stimulator has not confirmed that it stopped: use its own cut-off."
SLEPT = "The computer was asleep."
WAITING = "Waiting for the decoder's first output."
State = Literal["off", "connecting", "armed"]  # Connecting lasts until the device and the decoder are ready.


@dataclass(frozen=True)
class GuardStatus:
    state: State = "off"
    reason: str = ""  # Why it is off or still waiting, or the last refusal.
    movement: str | None = None
    level: float = 0.0
    resting: bool = False
    on_left_s: float = 0.0
    most_on_s: float = 0.0
    rest_s: float = 0.0  # What is left of it while `resting`, and otherwise what will follow the on-time.

    @property
    def allowance(self) -> str:
        """In words, for the therapist and the participant alike."""
        if self.resting:
            return f"Resting for {math.ceil(self.rest_s)} s"
        return f"{math.floor(self.on_left_s)} s left, then {self.rest_s:g} s of rest"


class Guard:
    """Call `tick` continually. `record(event, **details)` receives every command, acknowledgement,
    refusal and stop."""

    def __init__(self, clock: Clock, record: Callable[..., None]) -> None:
        self._clock, self._record = clock, record
        self.state: State = "off"
        self.pulses: tuple[Pulse, ...] = ()
        self._reason = ""
        self._setup = StimulationSetup(device="")
        self._driver: Stimulator | None = None
        self._envelope = Envelope()  # Outlives arming, so that arming again does not buy more on-time.
        self._sleep = SleepWatch()
        self._testing = self._device_ready = self._awaiting_decode = False
        self._wanted: str | None = None
        self._patterns: dict[str, Pattern] = {}
        self._stopping_since_s: float | None = None
        self._refused = self._obstacle = ""
        self._asked_s = self._decoded_s = self._held_s = self._window_s = self._ticked_s = clock.now()

    @property
    def status(self) -> GuardStatus:
        envelope, limits = self._envelope, self._setup.limits
        left_s, owed_s = envelope.allowance(self._clock.now(), limits)
        waiting = self.state == "connecting" and self._device_ready
        waiting &= self._clock.now() - self._asked_s > self._setup.limits.stale_s
        return GuardStatus(
            self.state,
            WAITING if waiting else self._reason,
            envelope.movement,
            envelope.level,
            owed_s > 0,
            left_s,
            usable_s(limits),
            owed_s or limits.rest_s,
        )

    def arm(self, setup: StimulationSetup, testing: bool = False) -> None:
        """With `testing`, only a held test button gives output; otherwise only decodes do."""
        self.disarm("Disarmed.", fault=False)
        self._refused = ""
        if objection := self._obstacle or _objection(setup, testing):
            self.refuse(f"Not armed. {objection}")  # The driver stays: it may still be confirming a stop.
            return
        try:
            if self._driver is None or (setup.device, setup.port) != (self._setup.device, self._setup.port):
                self.close()
                self._driver = stimulator_type(setup.device)(setup.port, self._clock)
            self._setup, self._testing = setup, testing
            self._driver.start()
        except Exception as error:
            self.close()
            self.refuse(f"Not armed. {_plainly(error)}")
            return
        if self._clock.virtual:  # Nothing ticks between its blocks, so a suspend there is still unread.
            self._sleep.slept()
        self._patterns = {} if testing else dict(setup.patterns)
        self.state, self._reason, self._stopping_since_s = "connecting", "", None
        self._device_ready, self._awaiting_decode = False, not testing
        self._asked_s = self._ticked_s = self._clock.now()

    def disarm(self, reason: str, fault: bool = True) -> None:
        """Stop at once. Nothing flows again until `arm`."""
        if self.state == "off" or self._driver is None:
            return
        self.state, self._reason, self._wanted = "off", reason, None
        self._stopping_since_s = self._clock.now()
        with suppress(Exception):  # If this fails, `tick` never gets its confirmation and says so.
            self._driver.stop()
        self._cut()
        self._record("disarmed", reason=reason, fault=fault)

    def refuse(self, reason: str) -> None:
        self._reason = reason
        if reason != self._refused:
            self._refused = reason
            self._record("refusal", reason=reason)

    def heartbeat(self, obstacle: str = "") -> None:
        """The window is alive. An `obstacle` is its reason why neither STOP nor Esc can be reached."""
        self._window_s, self._obstacle = self._clock.now(), obstacle
        if obstacle:
            self.disarm(obstacle)

    def decoded(self, label: str | None, time_s: float, valid: bool) -> None:
        """The newest decode and the time of its bin. None, for a paused block, ends output with no ramp."""
        if not valid:
            self.disarm("The decoder's input or output was not finite.")
        self._decoded_s = time_s
        self._awaiting_decode = self._awaiting_decode and not self._fresh(self._clock.now())
        if self.state != "armed" or self._testing:
            return
        self._wanted = label if label != REST and label in self._patterns else None
        if label is None:
            self.suspend()
        elif label != REST and label not in self._patterns:
            self.refuse(f"There is no pattern for {label}.")

    def suspend(self) -> None:
        """End output with no ramp, but stay armed."""
        self._wanted = None
        self._cut()

    def hold_test(self, movement: str, pattern: Pattern | None) -> None:
        """Say that the test button is still held, or with None that it has been let go."""
        if pattern is None:
            self._let_go()
        elif self.state != "armed" or not self._testing or self._driver is None:
            self.refuse("A test needs stimulation to be armed for testing.")
        elif objection := self._setup.limits.objection(pattern, self._driver.capabilities):
            self._let_go()
            self.refuse(objection)
        else:
            if {movement: pattern} != self._patterns:  # A changed pattern ramps up from nothing.
                self._let_go()
                self._patterns, self._reason = {movement: pattern}, ""
            self._wanted, self._held_s = movement, self._clock.now()

    def tick(self) -> None:
        now_s = self._clock.now()
        gap_s, self._ticked_s = now_s - self._ticked_s, now_s
        if self._awaiting_decode and gap_s > self._setup.limits.stale_s:
            # Working out the noise holds up the loop. Nothing flows yet, and no heartbeat could be heard.
            self._window_s, gap_s = min(now_s, self._window_s + gap_s), 0.0
        self._disarm_if_slept()
        if self.state != "off" and (danger := self._danger(now_s, gap_s)):
            self.disarm(danger)
        if self.state == "off":
            self._confirm_stop(now_s)
            return
        try:
            self._drive(now_s)
        except Exception as error:  # Whatever a driver raises, the answer is to stop.
            self.disarm(_plainly(error))

    @property
    def stopping(self) -> bool:
        return self._stopping_since_s is not None

    def close(self) -> None:
        """Waits for a stop to be confirmed, because one that met a busy device has to be repeated."""
        self.disarm("The session ended.", fault=False)
        self._confirm_stop(self._clock.now())
        while self.stopping:
            self._clock.sleep_until(self._clock.now() + CONFIRM_POLL_S)
            self._confirm_stop(self._clock.now())
        self._release()

    def _release(self) -> None:
        driver, self._driver, self._stopping_since_s = self._driver, None, None
        if driver:
            with suppress(Exception):
                driver.close()

    def _disarm_if_slept(self) -> None:
        """Comes before anything that could be sent: a P24 that timed out starts again at the next update."""
        if self._sleep.slept():
            self.disarm(SLEPT)

    def _fresh(self, now_s: float) -> bool:
        return abs(now_s - self._decoded_s) <= self._setup.limits.stale_s

    def _danger(self, now_s: float, gap_s: float) -> str:
        limits, waited_s = self._setup.limits, now_s - self._asked_s
        if gap_s > limits.stale_s:
            return "The engine stalled."
        if now_s - self._window_s > limits.window_silent_s:
            return "The window stopped responding."
        if self._awaiting_decode and waited_s > FIRST_DECODE_S:
            return (
                f"The decoder gave no fresh output within {FIRST_DECODE_S:g} s of arming. Check the signal."
            )
        if not (self._testing or self._awaiting_decode or self._fresh(now_s)):
            return "The decoder's output is out of date."
        if self.state == "connecting" and not self._device_ready and waited_s > CONNECT_S:
            return "The stimulator does not answer. Check its power, its cable and the port."
        return ""

    def _drive(self, now_s: float) -> None:
        assert self._driver
        limits = self._setup.limits
        if self._testing and now_s - self._held_s > TEST_LEASE_S:
            self._let_go()
        ramp_s = max(limits.ramp_s, TEST_RAMP_S) if self._testing else limits.ramp_s
        if self.state == "armed" and self._driver.behind_commands():
            self._poll()  # Its reply may be waiting.
        may_rise = not self._driver.behind_commands()  # Steps that a slow device missed would be one jump.
        if self.state == "armed" and self._envelope.step(now_s, self._wanted, limits, ramp_s, may_rise):
            self._command(now_s, wanted=self._wanted, ramp_s=ramp_s)
        self._device_ready = self.state != "off" and self._poll()
        if self.state == "connecting" and self._device_ready and not self._awaiting_decode:
            self.state = "armed"
            setup = self._setup.model_dump(mode="json")
            self._record("armed", setup=setup, testing=self._testing, envelope=asdict(self._envelope))

    def _poll(self) -> bool:
        assert self._driver
        try:
            return self._driver.poll()
        finally:
            for pulses in self._driver.take_acknowledged():
                self._record("acknowledged", pulses=pulses)

    def _let_go(self) -> None:
        if self._testing:
            self.suspend()

    def _cut(self) -> None:
        now_s = self._clock.now()
        if self._envelope.cut(now_s):
            self._command(now_s, cut=True)

    def _command(self, now_s: float, **cause: Any) -> None:
        assert self._driver
        movement, level = self._envelope.movement, self._envelope.level
        step_ma = self._driver.capabilities.current_step_ma
        pattern = Pattern() if movement is None else self._patterns[movement]
        self.pulses = pattern.pulses(level, step_ma)
        self._record(
            "stimulation",
            time_s=now_s,
            movement=movement,
            level=level,
            pulses=self.pulses,
            step_ma=step_ma,
            **cause,
        )
        self._disarm_if_slept()
        if self.state == "armed":
            try:
                self._driver.expect_pattern(pattern.pulses(1, step_ma))
                self._driver.apply(self.pulses)
            except Exception as error:
                self.disarm(_plainly(error))

    def _confirm_stop(self, now_s: float) -> None:
        since_s = self._stopping_since_s
        if self._driver is None or since_s is None:
            return
        with suppress(Exception):
            if self._poll():
                self._stopping_since_s = None
                return
        if now_s - since_s > CONFIRM_STOP_S:
            self._release()
            self._record("unconfirmed")
            self.refuse(self._reason + UNCONFIRMED)


def _objection(setup: StimulationSetup, testing: bool) -> str:
    """A test's pattern is judged when its button is held."""
    try:
        device = stimulator_type(setup.device).capabilities
    except Exception as error:
        return _plainly(error)
    return "" if testing else setup.objection(device)


def _plainly(error: Exception) -> str:
    return str(error) if isinstance(error, UserError) else f"The stimulator's driver failed ({error!r:.200})."
