"""What stimulation does to the recorded voltage."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.devices.stimulator import GAP_US, Pulse
from clinic_app.simulation.settings import SimSettings
from clinic_app.simulation.voltage import RATE_HZ

REFERENCE_MA = 12.0
SLOT_S = 0.0015  # An 8-channel stimulator fires its channels in turn.
TAIL_S = 0.0004
_LENGTH = 180


class Artifacts:
    """Alike across the array, but with a pattern of its own for each electrode: a cue that a decoder could use."""

    def __init__(self, settings: SimSettings, person: int) -> None:
        self._size_uv = settings.artifact_uv
        self._pickup = 1 + 0.2 * np.random.default_rng([person, 7]).standard_normal((151, settings.channels))
        self._until_pulse = 0
        self._waiting = np.zeros((0, settings.channels), np.float32)

    def add_to(self, microvolts: Array, pulses: tuple[Pulse, ...]) -> None:
        samples = len(microvolts)
        while pulses and self._until_pulse < samples:
            self._fire(self._until_pulse, pulses)
            self._until_pulse += round(RATE_HZ / pulses[0].rate_hz)
        self._until_pulse = max(0, self._until_pulse - samples)
        microvolts[: len(self._waiting)] += self._waiting[:samples]
        self._waiting = self._waiting[samples:]

    def _fire(self, start: int, pulses: tuple[Pulse, ...]) -> None:
        in_turn = max(pulse.channel for pulse in pulses) <= 8
        slot = round(SLOT_S * RATE_HZ) if in_turn else 0
        missing = start + slot * len(pulses) + _LENGTH - len(self._waiting)
        self._waiting = np.pad(self._waiting, ((0, max(missing, 0)), (0, 0)))
        time_us, width_us = np.arange(_LENGTH) / RATE_HZ * 1e6, pulses[0].width_us
        end_us = 2 * width_us + GAP_US
        tail = -0.3 * np.exp(-(time_us - end_us) / (TAIL_S * 1e6))
        shape = np.select(
            [time_us < width_us, time_us < width_us + GAP_US, time_us < end_us], [1, 0, -1], tail
        )
        for index, pulse in enumerate(pulses):
            size_uv = self._size_uv * pulse.current_ma / REFERENCE_MA / (1 if in_turn else len(pulses))
            pickup = self._pickup[pulse.channel % len(self._pickup)]
            self._waiting[start + slot * index :][:_LENGTH] += np.outer(size_uv * shape, pickup)
