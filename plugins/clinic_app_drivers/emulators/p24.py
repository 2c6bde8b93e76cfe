"""An emulated P24."""

import struct

from clinic_app.core.clock import Clock
from clinic_app.devices.stimulator import Pulse
from clinic_app_drivers.emulators.base import LATENCY_TIMER_S, Emulator
from clinic_app_drivers.p24 import P24
from clinic_app_drivers.sciencemode import Frame, ScienceMode4

WATCHDOG_S = 2.0
REPLY_S = (
    0.001  # The vendor gives none for the P24. This is its figure for the RehaMove3, of the same family.
)


class P24Emulator(Emulator):
    """Stricter than the device: it refuses a pulse that is not charge-balanced.

    Its protocol has no reply for being busy, so a command that comes early waits its turn.
    """

    def __init__(
        self,
        clock: Clock,
        accepts_empty_mask: bool = False,
        stays_initialised: bool = True,
        reply_s: float = REPLY_S,
        latency_timer_s: float = LATENCY_TIMER_S,
    ) -> None:
        super().__init__(ScienceMode4(), clock, reply_s, latency_timer_s)
        self._accepts_empty_mask, self._stays_initialised = accepts_empty_mask, stays_initialised
        self._initialised = False
        self._states = 0

    def watch(self) -> None:
        if self.output and self.time_s - self.fed_s > WATCHDOG_S:
            self.output, self._initialised = (), self._stays_initialised

    def loosen_electrode(self) -> None:
        self._states = 1 << 4 * (self.output[0].channel - 1 if self.output else 0)
        self.output = ()

    def obey(self, frame: Frame) -> None:
        result, extra = 0, b""
        if frame.command == 30:
            self._initialised, self._states = True, 0
        elif frame.command == 34:
            self._initialised, self.output = False, ()
        elif frame.command not in (32, 36):
            self.say(frame.number, 67, 11)
            return
        elif not self._initialised:
            result = 7
        elif frame.command == 32:
            self.fed_s = self.time_s
            result = 10 if self._states else self._update(frame.data)
        else:
            self.fed_s = self.time_s
            extra = struct.pack("<BBI", 4, sum(1 << pulse.channel - 1 for pulse in self.output), self._states)
        self.say(frame.number, frame.command + 1, result, *extra)

    def _update(self, data: bytes) -> int:
        pulses, at = [], 1
        try:
            for channel in (bit + 1 for bit in range(8) if data[0] >> bit & 1):
                shape, period = struct.unpack_from(">BH", data, at)
                words = struct.unpack_from(f">{(shape >> 4) + 1}I", data, at + 3)
                at += 3 + 4 * len(words)
                points = [(word >> 20, ((word >> 10 & 0x3FF) - 300) / 2) for word in words]
                if sum(us * ma for us, ma in points) or max(abs(ma) for _, ma in points) > 130:
                    return 2
                pulses.append(Pulse(channel, points[0][1], points[0][0], 2000 / (period >> 1)))
        except (IndexError, struct.error, ZeroDivisionError):
            return 2
        if at != len(data) or not (pulses or self._accepts_empty_mask):
            return 2
        self.output = tuple(pulses)
        return 0


class EmulatedP24(P24):
    title = "Emulated P24"
    simulated = True
    needs_port = False

    def open_line(self) -> Emulator:
        return P24Emulator(self.clock)
