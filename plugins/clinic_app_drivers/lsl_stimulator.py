"""Guarded commands as an LSL stream, for a lab's own stimulator."""

import json

from clinic_app.core.lsl import pylsl
from clinic_app.devices.stimulator import GAP_US, Capabilities, Pulse, Stimulator, StimulatorFault

DEFAULT_NAME = "clinic-app-stimulation"
REPEAT_S = 0.1
VALID_S = 0.5


class LslStimulator(Stimulator):
    """Each sample is one JSON object with the whole output. The receiver must be the watchdog: it stops when
    `valid_s` passes with no new sample. The port, if given, is the stream's name."""

    title = "LSL commands for your own stimulator"
    capabilities = Capabilities(150, 130, 0.1, (20, 1000), (1, 200), 1.13, columns=15)
    _outlet: pylsl.StreamOutlet | None = None
    _armed = _heard = False

    def start(self) -> None:
        if self._outlet is None:
            name = self.port or DEFAULT_NAME
            self._outlet = pylsl.StreamOutlet(
                pylsl.StreamInfo(name, "Stimulation", 1, 0, "string", name), max_buffered=1
            )
        self._armed, self._heard = True, False
        self.apply(())

    def poll(self) -> bool:
        if not self._armed or self._outlet is None:
            return True
        listening = bool(self._outlet.have_consumers())
        if self._heard and not listening:
            raise StimulatorFault("Nothing is listening to the stimulation stream any more.")
        self._heard = listening
        if self.clock.now() - self._sent_s >= REPEAT_S:
            self.apply(self._pulses)
        return listening

    def apply(self, pulses: tuple[Pulse, ...]) -> None:
        assert self._outlet
        self._pulses: tuple[Pulse, ...] = pulses
        self._sent_s: float = self.clock.now()
        message = {
            "version": 1,
            "valid_s": VALID_S,
            "gap_us": GAP_US,
            "pulses": [p._asdict() for p in pulses],
        }
        self._outlet.push_sample([json.dumps(message)], self._sent_s)

    def stop(self) -> None:
        self._armed = False
        self.apply(())

    def close(self) -> None:
        self._outlet = None
