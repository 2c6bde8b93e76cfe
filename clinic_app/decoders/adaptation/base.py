"""What every way of following drift shares: running means and scales, and channels that have failed."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.decoders.base import Decoder

MEMORY_S = 180.0
UPDATE_S = 0.5
HEALTH_S = 8.0
NOISY_TIMES = 12.0  # Of a channel's variance in training.
NOISY_SHIFT = 6.0  # Of its mean, in training standard deviations.
STATE_PREFIX = "adapted_"


class Adapter(ABC):
    """Turns today's features into what they would have been on the model's training day.

    Everything is held in the training day's z-scores, so a drift of nothing is a mean of 0 and a variance of 1.
    """

    kept: ClassVar[tuple[str, ...]] = ("seen_s", "mean", "variance", "recent_mean", "recent_variance")
    dead_share: ClassVar[float]  # Of a channel's variance in training.

    def __init__(self, decoder: Decoder) -> None:
        self._params, self._bin_s = decoder.params, decoder.layout.bin_s
        shape = self._params["input_columns"].shape
        self.seen_s = np.zeros(())
        self.mean, self.variance = np.zeros(shape), np.ones(shape)
        self.recent_mean, self.recent_variance = np.zeros(shape), np.ones(shape)
        self._waiting: list[Array] = []

    def _restore(self) -> None:
        for name in self.kept:
            if (saved := self._params.get(STATE_PREFIX + name)) is not None:
                setattr(self, name, saved.reshape(getattr(self, name).shape))
        self._judge_channels()

    def state(self, same_day: bool) -> dict[str, Array]:
        """To be kept in the model's `params`. On another day it is only the starting point."""
        state = {name: np.array(getattr(self, name)) for name in self.kept}
        return {
            STATE_PREFIX + name: values
            for name, values in (state | ({} if same_day else self._next_day())).items()
        }

    def _next_day(self) -> dict[str, Array]:
        return {"seen_s": np.zeros(())}

    def step(self, features: Array, idle: bool = False) -> Array:
        """One bin, corrected by what the bins before it have shown. Nothing is learnt from an `idle` one."""
        params = self._params
        with np.errstate(all="ignore"):
            old = (features[params["input_columns"]] - params["input_mean"]) / params["input_scale"]
            old = np.where(np.abs(old) < 1e6, old, self.mean)
        z = self._corrected(old)
        if not idle and self._tells_of_drift(z):
            self._waiting.append(old)
        if len(self._waiting) * self._bin_s >= UPDATE_S:
            self._update(np.array(self._waiting))
            self._waiting = []
        restored = np.zeros(len(features))
        restored[params["input_columns"]] = z * params["input_scale"] + params["input_mean"]
        return restored

    def steer(self, velocity: Array) -> Array:
        """The decoded velocity, as it is to be used."""
        return velocity

    @abstractmethod
    def _corrected(self, old: Array) -> Array: ...

    def _tells_of_drift(self, z: Array) -> bool:
        return True

    @abstractmethod
    def _update(self, old: Array) -> None: ...

    def _follow(self, old: Array, trust_s: float) -> None:
        """At the start of a day, the old means and scales count as `trust_s` of signal."""
        lasted_s = len(old) * self._bin_s
        self.recent_mean, self.recent_variance = _blend(
            self.recent_mean, self.recent_variance, old, lasted_s / HEALTH_S
        )
        self.seen_s = self.seen_s + lasted_s
        mean, variance = _blend(
            self.mean, self.variance, old, lasted_s / min(float(self.seen_s) + trust_s, MEMORY_S)
        )
        self._judge_channels()
        # A channel that is out keeps its last good figures, and is right at once if it comes back.
        self.mean, self.variance = (
            np.where(self.dropped, self.mean, mean),
            np.where(self.dropped, self.variance, variance),
        )

    def _judge_channels(self) -> None:
        noisy = (self.recent_variance > NOISY_TIMES) | (np.abs(self.recent_mean) > NOISY_SHIFT)
        self.dropped = (noisy | (self.recent_variance < self.dead_share)).any(axis=0)
        if self.dropped.mean() > 0.5:  # Then the whole signal has changed its scale, which can be followed.
            self.dropped = np.zeros_like(self.dropped)
        self._gain = ~self.dropped / np.sqrt(np.maximum(self.variance, 1e-6))


def _blend(mean: Array, variance: Array, values: Array, share: float) -> tuple[Array, Array]:
    share = min(share, 1.0)
    shift = values.mean(axis=0) - mean
    return mean + share * shift, (1 - share) * (variance + share * shift**2) + share * values.var(axis=0)
