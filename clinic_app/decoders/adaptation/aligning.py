"""How the models of release 0.1.1 follow drift: they rescale every channel, and realign the array's factors."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.decoders.adaptation.base import MEMORY_S, Adapter
from clinic_app.decoders.base import Decoder
from clinic_app.features.smoothing import Exponential

TRUST_S = 2.0
SMOOTHING_S = 0.6
ALIGN_EVERY, ALIGN_TRUST_S = 4, 60.0
STABLE_SHARE = 0.7
CHANGED_TIMES = (1.5, 3.0)  # A misfit this many times the median gets no correction, and all of it.
BIAS_S = 60.0


class AligningAdapter(Adapter):
    kept = (*Adapter.kept, "covariance", "loadings", "aligned_s", "bias")
    dead_share = 0.03

    def __init__(self, decoder: Decoder) -> None:
        super().__init__(decoder)
        self._reference = self._params["reference_loadings"]
        self._usual_velocity = np.array(decoder.info.get("mean_velocity", (0.0, 0.0)))
        self.aligned_s, self.bias = np.zeros(()), np.zeros(2)
        self.covariance, self.loadings = np.zeros((len(self._reference),) * 2), self._reference
        self._smoother = Exponential(SMOOTHING_S, self._bin_s)
        self._updates = 0
        self._restore()
        self._align(rounds=0)

    def _next_day(self) -> dict[str, Array]:
        return super()._next_day() | {"aligned_s": np.minimum(self.aligned_s, ALIGN_TRUST_S)}

    def _corrected(self, old: Array) -> Array:
        z = (old - self.mean) * self._gain
        return np.asarray(z + self._correction @ (self._reader @ z.mean(axis=0)))

    def steer(self, velocity: Array) -> Array:
        """A decoded velocity less its slow bias: nobody means to drift one way for a minute."""
        corrected = velocity - self.bias
        if np.isfinite(corrected).all():
            self.bias = self.bias + (corrected - self._usual_velocity) * (self._bin_s / BIAS_S)
        return np.asarray(corrected)

    def _update(self, old: Array) -> None:
        lasted_s = len(old) * self._bin_s
        rates = np.array([self._smoother.step(row) for row in ((old - self.mean) * self._gain).mean(axis=1)])
        self._follow(old, TRUST_S)
        if self.seen_s > 2 * TRUST_S:
            self.aligned_s = self.aligned_s + lasted_s
            share = lasted_s / min(float(self.aligned_s), 2 * MEMORY_S)
            self.covariance = self.covariance + share * (rates.T @ rates / len(rates) - self.covariance)
        self._updates += 1
        if self._updates % ALIGN_EVERY == 0:
            self._align(rounds=1)

    def _align(self, rounds: int) -> None:
        """Rotate today's factors onto the training day's, by the channels that have changed least."""
        self._reader, self._correction = np.zeros(self._reference.T.shape), np.zeros(self._reference.shape)
        if self.aligned_s < ALIGN_TRUST_S / 4:
            return
        loadings, reader = _refine_factors(self.covariance, self.loadings, rounds)
        stable = ~self.dropped
        for _ in range(3):
            left, _, right = np.linalg.svd(loadings[stable].T @ self._reference[stable])
            rotation = left @ right
            misfit = np.linalg.norm(loadings @ rotation - self._reference, axis=1)
            stable = ~self.dropped & (misfit <= np.quantile(misfit[~self.dropped], STABLE_SHARE))
        self.loadings, self._reader = loadings @ rotation, rotation.T @ reader
        # Some misfit is only today's different activity, so a channel is corrected as far as it stands out.
        usual = np.median(misfit[~self.dropped]) + 1e-12
        changed = np.where(
            self.dropped, 1, np.clip((misfit / usual - CHANGED_TIMES[0]) / np.diff(CHANGED_TIMES), 0, 1)
        )
        trust = self.aligned_s / (self.aligned_s + ALIGN_TRUST_S)
        self._correction = (self._reference - self.loadings) * (trust * changed)[:, None]


def _refine_factors(covariance: Array, loadings: Array, rounds: int) -> tuple[Array, Array]:
    """Rounds of expectation-maximisation from `loadings` (channels x factors), with NumPy alone.

    Returns the loadings, and the matrix (factors x channels) that estimates the factors from a bin.
    """
    variances = np.diag(covariance)
    floor, identity = 0.05 * variances.mean() + 1e-12, np.eye(loadings.shape[1])
    for done in range(rounds + 1):
        weighted = loadings.T / np.maximum(variances - np.square(loadings).sum(axis=1), floor)
        uncertainty = np.linalg.inv(identity + weighted @ loadings)
        reader = uncertainty @ weighted
        if done < rounds:
            cross = covariance @ reader.T
            loadings = cross @ np.linalg.inv(uncertainty + reader @ cross)
    return loadings, reader
