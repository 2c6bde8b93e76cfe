"""What the emulators share."""

from abc import ABC, abstractmethod
from collections import deque

from clinic_app.core.clock import Clock
from clinic_app.devices.stimulator import Pulse
from clinic_app_drivers.sciencemode import Codec, Frame


class Emulator(ABC):
    """A device as the far end of a serial line: `write` to it, and `read` what it says."""

    def __init__(self, codec: Codec, clock: Clock) -> None:
        self._codec, self.clock = codec, clock
        self._said = b""
        self.output: tuple[Pulse, ...] = ()  # What its electrodes would be delivering.
        self.heard: deque[tuple[float, Frame]] = deque(maxlen=10_000)
        self.fed_s = clock.now()

    def write(self, data: bytes) -> None:
        self.tick()
        for frame in self._codec.feed(data):
            self.heard.append((self.clock.now(), frame))
            self.obey(frame)

    def read(self, size: int) -> bytes:
        self.tick()
        said, self._said = self._said[:size], self._said[size:]
        return said

    def close(self) -> None:  # noqa: B027
        """A real device does not notice either."""

    def say(self, number: int, command: int, *data: int) -> None:
        self._said += self._codec.encode(Frame(number, command, bytes(value & 0xFF for value in data)))

    @abstractmethod
    def tick(self) -> None:
        """Let time pass: the watchdog acts here."""

    @abstractmethod
    def obey(self, frame: Frame) -> None: ...

    @abstractmethod
    def loosen_electrode(self) -> None:
        """Fail as the device does when an electrode comes off."""
