"""Two ways to line today's population activity up with the training day's, from z-scores alone.

Each learns from the bins that have passed, and gives a linear correction for the next.
"""

import math
from collections.abc import Mapping

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.decoders.reference import FACTOR_SMOOTHING_S, MATCH_SMOOTHING_S, MAX_Z, refine_factors
from clinic_app.features.smoothing import Exponential

ALIGN_EVERY, ALIGN_TRUST_S, ALIGN_MEMORY_S = 4, 60.0, 360.0
STABLE_SHARE = 0.7
CHANGED_TIMES = (1.5, 3.0)  # A misfit this many times the median gets no correction, and all of it.

MATCH_EVERY, MATCH_TRUST_S, MATCH_MEMORY_S = 10, 30.0, 600.0
GROUP_CHANNELS = 128  # The work grows with the cube of this, and must fit between two bins.
RIDGE = 0.1  # Of the mean variance.
MAX_GAIN = 1.5  # More would turn the noise of a long rest into movement.
DISTRUST, MIN_WEIGHT = 3.0, 0.05


class Rotation:
    """Rotates today's factors onto the training day's, by the channels that have changed least."""

    state_names = ("covariance", "loadings", "aligned_s")

    def __init__(self, params: Mapping[str, Array], bin_s: float) -> None:
        self._reference = self.loadings = params["reference_loadings"]
        self.covariance, self.aligned_s = np.zeros((len(self.loadings),) * 2), np.zeros(())
        self._smoother, self._bin_s = Exponential(FACTOR_SMOOTHING_S, bin_s), bin_s
        self._updates = 0

    def start(self, dropped: Array) -> None:
        self._align(dropped, rounds=0)

    def new_day(self) -> dict[str, Array]:
        return {"aligned_s": np.minimum(self.aligned_s, ALIGN_TRUST_S)}

    def correction(self, z: Array) -> Array:
        return np.asarray(self._correction @ (self._reader @ z))

    def learn(self, z: Array, dropped: Array, settled: bool) -> None:
        rates = np.array([self._smoother.step(row) for row in z])
        if settled:
            lasted_s = len(z) * self._bin_s
            self.aligned_s = self.aligned_s + lasted_s
            share = lasted_s / min(float(self.aligned_s), ALIGN_MEMORY_S)
            self.covariance = self.covariance + share * (rates.T @ rates / len(rates) - self.covariance)
        self._updates += 1
        if self._updates % ALIGN_EVERY == 0:
            self._align(dropped, rounds=1)

    def _align(self, dropped: Array, rounds: int) -> None:
        self._reader, self._correction = np.zeros(self._reference.T.shape), np.zeros(self._reference.shape)
        if self.aligned_s < ALIGN_TRUST_S / 4:
            return
        loadings, reader = refine_factors(self.covariance, self.loadings, rounds)
        stable = ~dropped
        for _ in range(3):
            left, _, right = np.linalg.svd(loadings[stable].T @ self._reference[stable])
            rotation = left @ right
            misfit = np.linalg.norm(loadings @ rotation - self._reference, axis=1)
            stable = ~dropped & (misfit <= np.quantile(misfit[~dropped], STABLE_SHARE))
        self.loadings, self._reader = loadings @ rotation, rotation.T @ reader
        # Some misfit is only today's different activity, so a channel is corrected as far as it stands out.
        usual = np.median(misfit[~dropped]) + 1e-12
        changed = np.where(
            dropped, 1, np.clip((misfit / usual - CHANGED_TIMES[0]) / np.diff(CHANGED_TIMES), 0, 1)
        )
        trust = self.aligned_s / (self.aligned_s + ALIGN_TRUST_S)
        self._correction = (self._reference - self.loadings) * (trust * changed)[:, None]


class Transport:
    """Gives today's channels the training day's covariance, and so its factors, with the least change."""

    state_names = ("matched_covariance", "matched_s")

    def __init__(self, params: Mapping[str, Array], bin_s: float) -> None:
        self._reference = self.matched_covariance = params["reference_covariance"]
        self.matched_s = np.zeros(())
        self._smoother, self._bin_s = Exponential(MATCH_SMOOTHING_S, bin_s), bin_s
        count = math.ceil(len(self._reference) / GROUP_CHANNELS)
        self._groups = [slice(first, None, count) for first in range(count)]
        self._updates = 0

    def start(self, dropped: Array) -> None:
        self._changes = [self._change(group) for group in self._groups]

    def new_day(self) -> dict[str, Array]:
        return {"matched_s": np.zeros(())}

    def correction(self, z: Array) -> Array:
        correction = np.empty_like(z)
        for group, change in zip(self._groups, self._changes, strict=True):
            correction[group] = z[group] @ change
        return correction

    def learn(self, z: Array, dropped: Array, settled: bool) -> None:
        rates = np.array([self._smoother.step(row) for row in z.clip(-MAX_Z, MAX_Z)])
        if not settled:
            return
        lasted_s = len(z) * self._bin_s
        self.matched_s = self.matched_s + lasted_s
        share = lasted_s / min(float(self.matched_s) + MATCH_TRUST_S, MATCH_MEMORY_S)
        self.matched_covariance = (1 - share) * self.matched_covariance + (share / len(z) * rates.T) @ rates
        self._updates += 1
        if (due := self._updates % max(MATCH_EVERY, len(self._groups))) < len(self._groups):
            self._changes[due] = self._change(self._groups[due])

    def _change(self, group: slice) -> Array:
        today, then = self.matched_covariance[group, group], self._reference[group, group]
        return transport(today, then, _steadiness(today, then)) - np.eye(len(today))


def transport(today: Array, then: Array, weights: Array) -> Array:
    """The map `z @ map` from one covariance to another that moves the heavily weighted channels least.

    This is optimal transport between Gaussians. No direction is stretched by more than `MAX_GAIN`.
    """
    ridge = (RIDGE * np.diag(then).mean() + 1e-9) * np.eye(len(then))
    today, then = ((covariance + ridge) * np.outer(weights, weights) for covariance in (today, then))
    lower = np.linalg.cholesky(today)
    values, axes = np.linalg.eigh(lower.T @ then @ lower)
    half = np.linalg.solve(lower.T, axes * np.maximum(values, 0) ** 0.25)
    gains, axes = np.linalg.eigh(half @ half.T)
    return np.asarray((axes * np.minimum(gains, MAX_GAIN)) @ axes.T * weights[:, None] / weights)


def _steadiness(today: Array, then: Array) -> Array:
    """Near 1 for a channel that goes with the other steady channels as it did, and near 0 if it does not."""
    today, then = (covariance - np.diag(np.diag(covariance)) for covariance in (today, then))
    moved, shared = (today - then) ** 2, today**2 + then**2
    weights = np.ones(len(today))
    for _ in range(3):
        size = shared @ weights**2
        weights = np.exp(-DISTRUST * (moved @ weights**2) / (size + 0.2 * np.median(size) + 1e-12))
        weights = np.maximum(weights / weights.max(), MIN_WEIGHT)
    return weights
