"""A forearm that answers stimulation with a delay, a recruitment threshold and fatigue."""

import math
from collections import deque

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.hand import MOVEMENTS, bundled_poses
from clinic_app.core.recording import REST
from clinic_app.devices.limits import Pattern
from clinic_app.devices.stimulator import Pulse
from clinic_app.simulation.settings import SimSettings

SLEEVE_COLUMNS = 15
CONTRACTION_S = 0.12
RECOVERY_S = 120.0
FUSION_HZ = 25.0
# Each movement's muscle lies under one pad (channels 1 to 6) and under a 2 x 2 patch of the sleeve.
_PATCH_CORNERS = (33, 38, 43, 93, 98, 103)


def electrodes(movement: str, sleeve: bool) -> list[int]:
    index = MOVEMENTS.index(movement)
    return (
        [_PATCH_CORNERS[index] + step for step in (0, 1, SLEEVE_COLUMNS, SLEEVE_COLUMNS + 1)]
        if sleeve
        else [index + 1]
    )


def suitable_patterns(channels: int) -> dict[str, Pattern]:
    """Patterns that move the simulated arm, and that mean nothing for a real one."""
    return {
        name: Pattern(currents_ma=dict.fromkeys(electrodes(name, channels > 8), 12.0)) for name in MOVEMENTS
    }


class Arm:
    def __init__(self, settings: SimSettings) -> None:
        self._settings = settings
        self._time_s = 0.0
        self._on_the_way: deque[tuple[float, Array]] = deque()
        self._drive = np.zeros(len(MOVEMENTS))
        self.contraction = np.zeros(len(MOVEMENTS))  # From 0 to 1, for each movement.
        self.strength = np.ones(len(MOVEMENTS))
        self._rest = bundled_poses()[REST].angles()
        self._reaches = np.array([bundled_poses()[name].angles() for name in MOVEMENTS]) - self._rest

    @property
    def angles(self) -> Array:
        return np.asarray(self._rest + self.contraction @ self._reaches / max(1.0, self.contraction.sum()))

    def step(self, pulses: tuple[Pulse, ...], step_s: float, willed: str = REST) -> None:
        drive = self._recruited(pulses)
        if self._settings.able_bodied and willed in MOVEMENTS:
            drive[MOVEMENTS.index(willed)] = 1
        self._on_the_way.append((self._time_s + self._settings.muscle_delay_s, drive))
        self._time_s += step_s
        while self._on_the_way and self._on_the_way[0][0] < self._time_s - 1e-9:
            self._drive = self._on_the_way.popleft()[1]
        self.contraction += (1 - math.exp(-step_s / CONTRACTION_S)) * (
            self._drive * self.strength - self.contraction
        )
        self.strength += step_s * (
            (1 - self.strength) / RECOVERY_S - self.contraction / self._settings.fatigue_s
        )

    def _recruited(self, pulses: tuple[Pulse, ...]) -> Array:
        if not pulses:
            return np.zeros(len(MOVEMENTS))
        charges_uc = {pulse.channel: pulse.current_ma * pulse.width_us / 1000 for pulse in pulses}
        under = [electrodes(name, max(charges_uc) > 8) for name in MOVEMENTS]
        reaching_uc = np.array(
            [sum(charges_uc.get(channel, 0) for channel in own) / len(own) for own in under]
        )
        above = np.clip(reaching_uc / self._settings.recruitment_uc - 1, 0, 1)
        return np.asarray(above * min(1.0, pulses[0].rate_hz / FUSION_HZ))
