"""Lining today's population activity up with the training day's.

Each class learns from the bins that have passed, and gives a linear correction for the next.
"""

from collections.abc import Mapping

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.decoders.reference import FACTOR_SMOOTHING_S, MAX_Z, refine_factors
from clinic_app.features.smoothing import Exponential

ALIGN_EVERY, ALIGN_TRUST_S, ALIGN_MEMORY_S = 4, 60.0, 360.0
STABLE_SHARE = 0.7
CHANGED_TIMES = (1.5, 3.0)  # A misfit this many times the median gets no correction, and all of it.

CLASS_TRUST_S, CLASS_MEMORY_S = 2.0, 120.0
CLASS_RIDGE = 2.0  # Patterns much weaker than this, in squared z-scores, are left unread.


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


class Anchors:
    """Learns how each movement looks today from the decoder's own verdicts, and moves that to how it looked.

    The decoder is right far more often than not, so channels that are new or have changed can be put to use.
    """

    state_names = ("class_sums", "class_s")

    def __init__(self, params: Mapping[str, Array], bin_s: float) -> None:
        self._reference, self._shares = params["reference_classes"], params["reference_shares"]
        self.class_sums, self.class_s = np.zeros(self._reference.shape), np.zeros(len(self._shares))
        self._bin_s = bin_s

    def correction(self, z: Array) -> Array:
        return np.asarray(self._shift @ (self._reader @ (z.clip(-MAX_Z, MAX_Z) - self._centre)))

    def learn(self, z: Array, probabilities: Array) -> None:
        weights = probabilities**2
        weights *= self._bin_s / weights.sum(axis=1, keepdims=True)
        # A movement is forgotten only as it is seen again, so one that goes unused keeps its place.
        kept = np.exp(-weights.sum(axis=0) / CLASS_MEMORY_S)
        self.class_s = kept * self.class_s + weights.sum(axis=0)
        self.class_sums = kept[:, None] * self.class_sums + weights.T @ z.clip(-MAX_Z, MAX_Z)
        self.start()

    def start(self) -> None:
        today = (self.class_sums + CLASS_TRUST_S * self._reference) / (self.class_s + CLASS_TRUST_S)[:, None]
        self._centre = self._shares @ today
        patterns = today - self._centre
        self._reader = np.linalg.solve(patterns @ patterns.T + CLASS_RIDGE * np.eye(len(today)), patterns)
        self._shift = (self._reference - today).T
