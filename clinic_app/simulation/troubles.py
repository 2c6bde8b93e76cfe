"""What a real person does and an ideal one does not: react unevenly, look away, tire and cough.

Each has a random stream of its own, so turning one on leaves the others, and the neural noise, as they were.
"""

import math

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.simulation.settings import SimSettings

PACE_LASTS_S = 2.0
PACE_CHANGE = 0.25  # Seconds a second. Under one, so that the stage is never seen to run backwards.
EXHAUSTED_VIGOUR = 0.3
BURST_HZ = 300.0  # False crossings on a channel, at a `burst_size` of one.
BURST_TIMES_NOISE = 10.0


class Lateness:
    """How far behind the stage the person is: `delay_s`, give or take `delay_spread_s`."""

    def __init__(self, settings: SimSettings, step_s: float, rng: np.random.Generator) -> None:
        self._settings, self._step_s, self._rng = settings, step_s, rng
        self._delay_s = self._aim_s = settings.delay_s
        self._longest_s = settings.delay_s + 3 * settings.delay_spread_s
        self.most_steps = round(self._longest_s / step_s)

    def step(self) -> int:
        """The delay now, in steps."""
        if self._settings.delay_spread_s and self._rng.random() < self._step_s / PACE_LASTS_S:
            drawn_s = self._rng.normal(self._settings.delay_s, self._settings.delay_spread_s)
            self._aim_s = min(max(drawn_s, 0.0), self._longest_s)
        most_s = PACE_CHANGE * self._step_s
        self._delay_s += min(max(self._aim_s - self._delay_s, -most_s), most_s)
        return min(round(self._delay_s / self._step_s), self.most_steps)


class Episodes:
    """Things that start at random, `per_minute` of the time between them, and last about `usual_s`."""

    def __init__(self, per_minute: float, usual_s: float, step_s: float, rng: np.random.Generator) -> None:
        self._chance, self._usual_steps, self._rng = per_minute / 60 * step_s, usual_s / step_s, rng
        self._steps_left = 0

    def step(self) -> bool:
        """Whether one is under way."""
        self._steps_left = max(0, self._steps_left - 1)
        if self._chance and not self._steps_left and self._rng.random() < self._chance:
            self._steps_left = math.ceil(self._usual_steps * self._rng.uniform(0.5, 1.5))
        return self._steps_left > 0


class Tiredness:
    """Trying wears the signal down toward `EXHAUSTED_VIGOUR`, and rest brings it back at the same pace."""

    def __init__(self, settings: SimSettings, step_s: float) -> None:
        self._follow = 1 - math.exp(-step_s / settings.stamina_s) if settings.stamina_s else 0.0
        self._vigour = 1.0

    def step(self, trying: bool) -> float:
        self._vigour += self._follow * ((EXHAUSTED_VIGOUR if trying else 1.0) - self._vigour)
        return self._vigour


class Bursts:
    """Coughs and knocks, which reach every channel at once and have nothing to do with intent."""

    def __init__(self, settings: SimSettings, channels: int, step_s: float, rng: np.random.Generator) -> None:
        self._step_s, self._rng = step_s, rng
        self._episodes = Episodes(settings.bursts_per_minute, settings.burst_s, step_s, rng)
        self._pickup = settings.burst_size * rng.uniform(0.5, 1.5, channels)

    def add_to_counts(self, counts: Array, steps: int) -> None:
        if bursting := sum(self._episodes.step() for _ in range(steps)):
            counts += self._rng.poisson(BURST_HZ * self._pickup * bursting * self._step_s)

    def add_to_samples(self, samples: Array, noise: float, held: int = 1) -> None:
        """One step, samples x channels, whose usual noise is `noise`. Each jolt lasts `held` samples."""
        if self._episodes.step():
            jolts = self._rng.standard_normal(-(-len(samples) // held)).repeat(held)[: len(samples)]
            samples += np.outer(BURST_TIMES_NOISE * noise * jolts, self._pickup)
