"""Hasomed RehaStim2, in ScienceMode2's channel-list mode. Its watchdog ends output after 1.2 s of silence."""

import struct
from typing import Any, ClassVar

from clinic_app.devices.stimulator import Capabilities, Pulse, StimulatorFault
from clinic_app_drivers.sciencemode import Frame, ScienceMode2, period_half_ms
from clinic_app_drivers.serial_stimulator import STOP_COMMAND, SerialStimulator

INIT, INIT_REPLY, UNKNOWN_COMMAND, GET_MODE, SET_UP, FAULT = 1, 2, 3, 10, 30, 38
BUSY = 0xF8
DOUBLET_CODE = 13  # The shortest allowed, 8 ms; single pulses do not use it.
_RESULTS = {
    0xFF: "a garbled command",
    0xFE: "a bad parameter",
    0xFD: "the wrong mode",
    BUSY: "that it is busy",
}
_FAULTS = {
    0xFF: "that its emergency switch is pressed or unplugged",
    0xFE: "an electrode fault",
    0xFD: "a module fault",
}


def set_up_data(pulses: tuple[Pulse, ...]) -> bytes:
    mask = sum(1 << pulse.channel - 1 for pulse in pulses)
    period_code = period_half_ms(pulses[0].rate_hz) - 2
    if not 14 <= period_code <= 2048:
        raise StimulatorFault(f"The RehaStim2 cannot deliver {pulses[0].rate_hz:g} Hz.")
    return struct.pack(">BBBBHB", 0, mask, 0, DOUBLET_CODE, period_code, 0)


def start_data(pulses: tuple[Pulse, ...]) -> bytes:
    if not all(0 <= pulse.current_ma <= 126 and 20 <= pulse.width_us <= 500 for pulse in pulses):
        raise StimulatorFault(f"The RehaStim2 cannot deliver {pulses}.")
    return b"".join(struct.pack(">BHB", 0, pulse.width_us, int(pulse.current_ma)) for pulse in sorted(pulses))


class RehaStim2(SerialStimulator):
    title = "Hasomed RehaStim2"
    # On all 8 channels the vendor gives 50 Hz in one document and 40 Hz in another.
    capabilities = Capabilities(8, 126, 2, (20, 500), (1, 50), 25, all_channels_rate_hz=40)
    codec_type = ScienceMode2
    line_settings: ClassVar[dict[str, Any]] = {"baudrate": 460_800, "parity": "E"}
    # The protocol's description and its public library disagree on how these are escaped.
    packet_numbers: ClassVar = [number for number in range(256) if number not in (10, 15, 85, 129, 240)]
    _pattern: tuple[Pulse, ...] = ()

    def expect_pattern(self, pulses: tuple[Pulse, ...]) -> None:
        self._pattern = pulses

    def greet(self) -> None:
        """A device that is still connected answers this; any other announces itself within 500 ms."""
        self._list = self._delivering = b""
        self.request(STOP_COMMAND)

    def proceed(self, wanted: tuple[Pulse, ...], keep_alive: bool) -> None:
        # Changing the list means stopping, so a pattern's channels stay listed through its ramps, at 0 mA if
        # need be. Every listed channel gets test pulses, so no other is listed, and none between patterns.
        silent = tuple(pulse._replace(current_ma=0) for pulse in self._pattern) if wanted else ()
        listed = tuple({pulse.channel: pulse for pulse in silent + wanted}.values())
        wanted_list = set_up_data(listed) if listed else b""
        if self._list and self._list != wanted_list:
            self._list = self._delivering = b""
            self.request(STOP_COMMAND)
        elif self._list != wanted_list:
            self._list = wanted_list
            self.request(SET_UP, wanted_list)
        elif (data := start_data(listed)) != self._delivering:
            self._delivering = data
            self.stimulate(data)
        elif keep_alive:  # Any valid packet feeds the watchdog, and this one is also answered.
            self.request(GET_MODE)

    def replied(self, asked: Frame, reply: bytes) -> None:
        if reply[0] == BUSY and not self.ready:  # Still at a command from before this arming.
            self.greet()
            return
        if reply[0] and not (asked.command == STOP_COMMAND and reply[0] == 0xFD):
            raise StimulatorFault(f"The RehaStim2 reported {_RESULTS.get(reply[0], f'error {reply[0]}')}.")
        if asked.command == GET_MODE and (reply[1:2] == b"\x02") != bool(self._delivering):
            raise StimulatorFault("The RehaStim2 is not in the mode that was commanded.")
        self.ready = True

    def announced(self, frame: Frame) -> None:
        if frame.command == INIT and not self.ready:
            self.write(Frame(frame.number, INIT_REPLY, b"\x00"))
            self.greet()
        elif frame.command == INIT:
            raise StimulatorFault("The RehaStim2 restarted its connection.")
        elif frame.command == FAULT:
            raise StimulatorFault(f"The RehaStim2 reported {_FAULTS.get(sum(frame.data[:1]), 'a fault')}.")
        elif frame.command == UNKNOWN_COMMAND:
            raise StimulatorFault("The RehaStim2 did not know a command.")

    def confirms_stop(self, frame: Frame) -> bool:
        return frame.command == INIT or (
            frame.command == STOP_COMMAND + 1 and frame.data[:1] in (b"\x00", b"\xfd")
        )
