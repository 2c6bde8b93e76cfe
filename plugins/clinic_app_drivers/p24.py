"""Hasomed P24, in ScienceMode4's mid-level mode. Its watchdog ends output 2 s after the last command."""

import struct
from typing import Any, ClassVar

from clinic_app.devices.stimulator import GAP_US, Capabilities, Pulse, StimulatorFault
from clinic_app_drivers.sciencemode import Frame, ScienceMode4, period_half_ms
from clinic_app_drivers.serial_stimulator import STOP_COMMAND, SerialStimulator

INIT, LIVE_DATA, GENERAL_ERROR, UNKNOWN_COMMAND = 30, 36, 66, 67
STOP_ALL_ON_ERROR = b"\x01"
ZERO_CURRENT_CODE = 300  # Code 0 is -150 mA.
_RESULTS = {
    1: "a garbled command",
    2: "a bad parameter",
    7: "that it was restarted",
    10: "an electrode fault",
    16: "a pulse timeout",
    28: "too low a current",
}
_CHANNEL_STATES = {1: "an electrode fault", 2: "a pulse timeout", 3: "too low a current"}


def update_data(pulses: tuple[Pulse, ...], ramp: int = 0) -> bytes:
    """The data of command 32. The device's own `ramp` is not used, because the guard ramps."""
    data = bytes([sum(1 << pulse.channel - 1 for pulse in pulses)])
    for pulse in sorted(pulses):
        half_ma, half_ms = int(2 * pulse.current_ma), period_half_ms(pulse.rate_hz)
        if not (0 <= half_ma <= 260 and 0 < pulse.width_us < 4096 and 0 < half_ms < 1 << 15):
            raise StimulatorFault(f"The P24 cannot deliver {pulse}.")
        points = ((pulse.width_us, half_ma), (GAP_US, 0), (pulse.width_us, -half_ma))
        data += struct.pack(">BH", (len(points) - 1) << 4 | ramp, half_ms << 1)
        data += b"".join(
            struct.pack(">I", us << 20 | (ZERO_CURRENT_CODE + code) << 10) for us, code in points
        )
    return data


class P24(SerialStimulator):
    title = "Hasomed P24"
    capabilities = Capabilities(8, 130, 0.5, (20, 1000), (1, 100), 25)
    codec_type = ScienceMode4
    line_settings: ClassVar[dict[str, Any]] = {"baudrate": 3_000_000, "stopbits": 2, "rtscts": True}
    packet_numbers: ClassVar = list(range(64))

    def greet(self) -> None:
        """A stop comes first, in case an earlier program left the device running."""
        self._initialised = False
        self._delivering: tuple[Pulse, ...] = ()
        self._updates = 0
        self.request(STOP_COMMAND)

    def proceed(self, wanted: tuple[Pulse, ...], keep_alive: bool) -> None:
        if not self._initialised:
            self.request(INIT, STOP_ALL_ON_ERROR)
        elif self._delivering and not wanted:  # Whether an empty mask is accepted is not documented.
            self._delivering, self._initialised = (), False
            self.request(STOP_COMMAND)
        elif self._updates >= 4 or (keep_alive and wanted == self._delivering):
            self._updates = 0  # Faults show only in live data, so a long ramp must not crowd it out.
            self.request(LIVE_DATA, b"\x04")
        elif wanted != self._delivering:
            self._delivering, self._updates = wanted, self._updates + 1
            self.stimulate(update_data(wanted))

    def replied(self, asked: Frame, reply: bytes) -> None:
        if reply[0] and not (asked.command == STOP_COMMAND and reply[0] == 7):
            raise StimulatorFault(f"The P24 reported {_RESULTS.get(reply[0], f'error {reply[0]}')}.")
        if asked.command == INIT:
            self._initialised = self.ready = True
        elif asked.command == LIVE_DATA:
            self._check_channels(reply)

    def _check_channels(self, reply: bytes) -> None:
        if len(reply) < 7:
            raise StimulatorFault("The P24's status was incomplete.")
        states = int.from_bytes(reply[3:7], "little")
        for channel in range(1, 9):
            if state := states >> 4 * (channel - 1) & 0xF:
                raise StimulatorFault(
                    f"The P24 reported {_CHANNEL_STATES.get(state, 'a fault')} on channel {channel}."
                )
        if reply[2] != sum(1 << pulse.channel - 1 for pulse in self._delivering):
            raise StimulatorFault("The P24's active channels are not those that were commanded.")

    def announced(self, frame: Frame) -> None:
        if frame.command in (GENERAL_ERROR, UNKNOWN_COMMAND):
            raise StimulatorFault(f"The P24 reported error {frame.data.hex()}.")

    def confirms_stop(self, frame: Frame) -> bool:
        return frame.command == STOP_COMMAND + 1 and frame.data[:1] in (b"\x00", b"\x07")
