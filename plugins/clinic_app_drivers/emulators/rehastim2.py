"""An emulated RehaStim2."""

import struct

from clinic_app.core.clock import Clock
from clinic_app.devices.stimulator import Pulse
from clinic_app_drivers.emulators.base import LATENCY_TIMER_S, Emulator
from clinic_app_drivers.rehastim2 import RehaStim2
from clinic_app_drivers.sciencemode import Frame, ScienceMode2

WATCHDOG_S = 1.2
ANNOUNCE_S = 0.5
REPLY_S = 0.017  # The vendor gives 10 to 24 ms as usual, and 100 ms at most.
BAD_PARAMETER, WRONG_MODE, BUSY = -2, -3, -8


class RehaStim2Emulator(Emulator):
    def __init__(
        self, clock: Clock, reply_s: float = REPLY_S, latency_timer_s: float = LATENCY_TIMER_S
    ) -> None:
        super().__init__(ScienceMode2(), clock, reply_s, latency_timer_s)
        self._connected = self._running = False
        self._announced_s = -1e9
        self._number = 0
        self._channels: list[int] = []
        self._rate_hz = 0.0

    def watch(self) -> None:
        now_s = self.time_s
        if self._connected and now_s - self.fed_s > WATCHDOG_S:
            self._connected = False
            self._stop()
        if not self._connected and now_s - self._announced_s >= ANNOUNCE_S:
            self._announced_s = now_s
            self._announce(1, 1)

    def loosen_electrode(self) -> None:
        self._fail(-2)

    def press_emergency_switch(self) -> None:
        self._fail(-1)

    def _fail(self, code: int) -> None:
        self._stop()
        self._announce(38, code)

    def _stop(self) -> None:
        self._channels, self._running, self.output = [], False, ()

    def _announce(self, command: int, value: int) -> None:
        self.say(self._number, command, value)
        self._number = (self._number + 1) % 256

    def accepts(self, frame: Frame) -> bool:
        self._connected = self._connected or frame[1:] == (2, b"\x00")
        if not self._connected:
            return False
        self.fed_s = self.time_s
        if frame.command in (2, 4):  # These have no reply.
            return False
        if self.busy:
            self.say(frame.number, frame.command + 1, BUSY)
        return not self.busy

    def obey(self, frame: Frame) -> None:
        if frame.command == 10:
            self.say(frame.number, 11, 0, 2 if self._running else 1 if self._channels else 0)
        elif frame.command == 30:
            self.say(frame.number, 31, WRONG_MODE if self._running else self._set_up(frame.data))
        elif frame.command == 32:
            self.say(frame.number, 33, self._start(frame.data) if self._channels else WRONG_MODE)
        elif frame.command == 34:
            self._stop()
            self.say(frame.number, 35, 0)
        else:
            self._announce(3, frame.command)

    def _set_up(self, data: bytes) -> int:
        if len(data) != 7:
            return BAD_PARAMETER
        period_ms = int.from_bytes(data[4:6], "big") / 2 + 1
        channels = [bit + 1 for bit in range(8) if data[1] >> bit & 1]
        if not channels or not max(8, 1.5 * len(channels)) <= period_ms <= 1025 or data[3] / 2 + 1.5 < 8:
            return BAD_PARAMETER
        self._channels, self._rate_hz = channels, 1000 / period_ms
        return 0

    def _start(self, data: bytes) -> int:
        if len(data) != 4 * len(self._channels):
            return BAD_PARAMETER
        settings = list(struct.iter_unpack(">BHB", data))
        if any(mode or width_us > 500 or current_ma > 130 for mode, width_us, current_ma in settings):
            return BAD_PARAMETER
        listed = zip(self._channels, settings, strict=True)
        self.output = tuple(
            Pulse(channel, ma, max(us, 20), self._rate_hz) for channel, (_, us, ma) in listed if ma
        )
        self._running = True
        return 0


class EmulatedRehaStim2(RehaStim2):
    title = "Emulated RehaStim2"
    simulated = True
    needs_port = False

    def open_line(self) -> Emulator:
        return RehaStim2Emulator(self.clock)
