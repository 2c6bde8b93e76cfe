"""What the emulators share."""

import math
from abc import ABC, abstractmethod
from collections import deque

from clinic_app.core.clock import Clock
from clinic_app.devices.stimulator import Pulse
from clinic_app_drivers.sciencemode import Codec, Frame

LATENCY_TIMER_S = 0.016  # An FTDI adapter's default.


class Emulator(ABC):
    """A device as the far end of a serial line: `write` to it, and `read` what it says.

    It works on one command at a time, which takes effect when its reply time is over. The USB adapter then
    holds the reply until its latency timer next runs out. None of this depends on how often it is called.
    """

    def __init__(self, codec: Codec, clock: Clock, reply_s: float, latency_timer_s: float) -> None:
        self._codec, self.clock = codec, clock
        self.reply_s, self.latency_timer_s = reply_s, latency_timer_s
        self._jobs: deque[tuple[float, Frame]] = deque()  # With the time when each is done.
        self._held: deque[tuple[float, bytes]] = deque()  # With the time when the adapter passes each on.
        self._said = b""
        self._output: tuple[Pulse, ...] = ()
        self.heard: deque[tuple[float, Frame]] = deque(maxlen=10_000)
        self.delivered: deque[tuple[float, tuple[Pulse, ...]]] = deque(
            maxlen=10_000
        )  # Each change of output.
        self.fed_s = self.time_s = clock.now()  # `time_s` is the moment that it has caught up to.

    @property
    def output(self) -> tuple[Pulse, ...]:
        """What its electrodes would be delivering."""
        return self._output

    @output.setter
    def output(self, pulses: tuple[Pulse, ...]) -> None:
        if pulses != self._output:
            self._output = pulses
            self.delivered.append((self.time_s, pulses))

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    def write(self, data: bytes) -> None:
        self.tick()
        for frame in self._codec.feed(data):
            self.heard.append((self.time_s, frame))
            if self.accepts(frame):
                self._jobs.append(((self._jobs[-1][0] if self._jobs else self.time_s) + self.reply_s, frame))

    def read(self, size: int) -> bytes:
        self.tick()
        while self._held and self._held[0][0] <= self.time_s:
            self._said += self._held.popleft()[1]
        said, self._said = self._said[:size], self._said[size:]
        return said

    def close(self) -> None:  # noqa: B027
        """A real device does not notice either."""

    def say(self, number: int, command: int, *data: int) -> None:
        timer_s, frame = self.latency_timer_s, Frame(number, command, bytes(value & 0xFF for value in data))
        passed_on_s = math.ceil(self.time_s / timer_s) * timer_s if timer_s else self.time_s
        self._held.append((passed_on_s, self._codec.encode(frame)))

    def tick(self) -> None:
        """Let time pass."""
        now_s = self.clock.now()
        while self._jobs and self._jobs[0][0] <= now_s:
            self.time_s, frame = self._jobs.popleft()
            self.watch()
            self.obey(frame)
        self.time_s = now_s
        self.watch()

    def accepts(self, frame: Frame) -> bool:
        """Whether a frame that has just arrived is to be obeyed in its turn."""
        return True

    @abstractmethod
    def watch(self) -> None:
        """The watchdog acts here."""

    @abstractmethod
    def obey(self, frame: Frame) -> None: ...

    @abstractmethod
    def loosen_electrode(self) -> None:
        """Fail as the device does when an electrode comes off."""
