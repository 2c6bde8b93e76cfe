"""The guard with a real driver and its emulator, on a virtual clock."""

from unittest.mock import patch

from clinic_app.core.clock import VirtualClock
from clinic_app.devices.guard import Guard
from clinic_app.devices.limits import Limits, Pattern, StimulationSetup

DEVICES = ("p24-emulator", "rehastim2-emulator")
STIMULATE, STOP = 32, 34
LIMITS = Limits(channel_ceilings_ma={2: 10}, on_s=3, rest_s=2, electrode_area_cm2=2)
PATTERNS = {
    "a": Pattern(currents_ma={1: 20}),
    "b": Pattern(currents_ma={2: 10, 3: 16}, width_us=400, rate_hz=25),
}


class Bench:
    def __init__(self, device, reply_s=None, tick_s=0.02):
        self.clock, self.events, self.device = VirtualClock(), [], device
        self.reply_s, self.tick_s = reply_s, tick_s
        self.emulator = None
        self.obstacle = ""
        self.trace = []
        self._asleep_s = 0.0
        # The computer's own clocks stand still here, except for the suspends that a test asks for.
        with patch("clinic_app.devices.sleep._clocks", lambda: (lambda: self._asleep_s, lambda: 0.0)):
            self.guard = Guard(self.clock, self._record)

    def _record(self, event, **details):
        self.events.append((event, {"time_s": self.clock.now(), **details}))

    def named(self, name):
        return [details for event, details in self.events if event == name]

    def arm(self, patterns=PATTERNS, testing=False, **limits):
        self.guard.heartbeat(self.obstacle)
        setup = StimulationSetup(
            device=self.device, limits=LIMITS.model_copy(update=limits), patterns=patterns
        )
        self.guard.arm(setup, testing)
        self.emulator = self.guard._driver._line if self.guard._driver else self.emulator
        if self.emulator and self.reply_s:
            self.emulator.reply_s = self.reply_s

    def run(self, seconds, label="rest", decoding=True, window=True, test=None):
        for _ in range(round(seconds / self.tick_s)):
            self.clock.sleep_until(self.clock.now() + self.tick_s)
            if window:
                self.guard.heartbeat(self.obstacle)
            if decoding:
                self.guard.decoded(label, self.clock.now(), True)
            if test:
                self.guard.hold_test("test", test)
            self.guard.tick()
            self.trace.append((self.clock.now(), self.output))
        return self.output

    def suspend(self, seconds):
        """The session clock stands still, while the device's own goes on."""
        self._asleep_s += seconds
        if self.emulator:
            self.emulator.fed_s -= seconds

    def heard(self, command, after_s):
        return [s for s, frame in self.emulator.heard if frame.command == command and s > after_s]

    @property
    def output(self):
        if self.emulator:
            self.emulator.tick()
        return self.emulator.output if self.emulator else ()
