"""How attempted hand movements change the firing rates."""

import math
import zlib

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import REST
from clinic_app.simulation.drift import drift
from clinic_app.simulation.settings import SimSettings

RISE_S = 0.1
COMMON_SHARE = 0.3  # Of every movement's pattern: the effort of moving at all.
FAMILIES = {
    "index-extension": "extension",
    "wrist-extension": "extension",
    "index-flexion": "flexion",
    "wrist-flexion": "flexion",
}


class HandTuning:
    """Any name has a pattern of its own, so a lab's new movement can be tried in the simulator."""

    def __init__(self, settings: SimSettings, person: int, step_s: float, rng: np.random.Generator) -> None:
        self._settings, self._person, self._rng = settings, person, rng
        self._follow = 1 - math.exp(-step_s / RISE_S)
        self._movement = REST
        self._target = self._change = np.zeros(settings.channels)

    def step(self, movement: str) -> Array:
        """The change in each channel's rate, as a share of its baseline."""
        if movement != self._movement:
            self._movement, settings = movement, self._settings
            effort = (
                0.0 if movement == REST else math.exp(settings.effort_spread * self._rng.standard_normal())
            )
            self._target = effort * settings.modulation * settings.movement_depth * self.pattern(movement)
        self._change = self._change + self._follow * (self._target - self._change)
        return self._change

    def pattern(self, movement: str) -> Array:
        alike = max(self._settings.look_alike, COMMON_SHARE)
        shares = {
            "any": COMMON_SHARE,
            f"like {FAMILIES.get(movement, movement)}": alike - COMMON_SHARE,
            movement: 1 - alike,
        }
        return np.asarray(sum(math.sqrt(share) * self._part(name) for name, share in shares.items()))

    def _part(self, name: str) -> Array:
        rng = np.random.default_rng([self._person, zlib.crc32(name.encode())])
        values = rng.standard_normal(self._settings.channels)
        for _ in range(self._settings.day):
            values = drift(values, self._settings.daily_tuning_drift, 1.0, rng)
        return values
