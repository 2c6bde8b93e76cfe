"""Following drift, causally and without labels. The live loop and `decode --adapt` both use this."""

from dataclasses import replace

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.numerics.reference import SMOOTHING_S, refine_factors
from clinic_app.features.smoothing import Exponential

TRUST_S = 2.0  # At the start of a day, the old means and scales count as this much signal.
MEMORY_S = 180.0
UPDATE_S = 0.5
HEALTH_S = 8.0
DEAD_SHARE, NOISY_TIMES = 0.03, 12.0  # Of a channel's variance in training.
NOISY_SHIFT = 6.0  # Of its mean, in training standard deviations.
ALIGN_EVERY, ALIGN_TRUST_S = 4, 60.0
STABLE_SHARE = 0.7
CHANGED_TIMES = (1.5, 3.0)  # A misfit this many times the median gets no correction, and all of it.
BIAS_S = 60.0
STATE_PREFIX = "adapted_"
_STATE = (
    "seen_s",
    "mean",
    "variance",
    "recent_mean",
    "recent_variance",
    "covariance",
    "loadings",
    "aligned_s",
    "bias",
)


class Adapter:
    """Turns today's features into what they would have been on the model's training day.

    Everything is held in the training day's z-scores, so a drift of nothing is a mean of 0 and a variance of 1.
    """

    def __init__(self, decoder: Decoder) -> None:
        self._params, self._bin_s = decoder.params, decoder.layout.bin_s
        self._reference = self._params["reference_loadings"]
        self._usual_velocity = np.array(decoder.info.get("mean_velocity", (0.0, 0.0)))
        shape, channels = self._params["input_columns"].shape, len(self._reference)
        self.seen_s, self.aligned_s, self.bias = np.zeros(()), np.zeros(()), np.zeros(2)
        self.mean, self.variance = np.zeros(shape), np.ones(shape)
        self.recent_mean, self.recent_variance = np.zeros(shape), np.ones(shape)
        self.covariance, self.loadings = np.zeros((channels, channels)), self._reference
        for name in _STATE:
            if (saved := self._params.get(STATE_PREFIX + name)) is not None:
                setattr(self, name, saved.reshape(getattr(self, name).shape))
        self._smoother = Exponential(SMOOTHING_S, self._bin_s)
        self._waiting: list[Array] = []
        self._updates = 0
        self._judge_channels()
        self._align(rounds=0)

    def state(self, same_day: bool) -> dict[str, Array]:
        """To be kept in the model's `params`. On another day it is only the starting point."""
        state = {name: np.array(getattr(self, name)) for name in _STATE}
        if not same_day:
            state.update(seen_s=np.zeros(()), aligned_s=np.minimum(self.aligned_s, ALIGN_TRUST_S))
        return {STATE_PREFIX + name: values for name, values in state.items()}

    def step(self, features: Array, idle: bool = False) -> Array:
        """One bin, corrected by what the bins before it have shown. A break would pass for drift: mark it `idle`."""
        params = self._params
        with np.errstate(all="ignore"):
            old = (features[params["input_columns"]] - params["input_mean"]) / params["input_scale"]
            old = np.where(np.abs(old) < 1e6, old, self.mean)
        z = (old - self.mean) * self._gain
        z += self._correction @ (self._reader @ z.mean(axis=0))
        if not idle:
            self._waiting.append(old)
        if len(self._waiting) * self._bin_s >= UPDATE_S:
            self._update(np.array(self._waiting))
            self._waiting = []
        restored = np.zeros(len(features))
        restored[params["input_columns"]] = z * params["input_scale"] + params["input_mean"]
        return restored

    def steer(self, velocity: Array) -> Array:
        """A decoded velocity less its slow bias: nobody means to drift one way for a minute."""
        corrected = velocity - self.bias
        if np.isfinite(corrected).all():
            self.bias = self.bias + (corrected - self._usual_velocity) * (self._bin_s / BIAS_S)
        return np.asarray(corrected)

    def _update(self, old: Array) -> None:
        lasted_s = len(old) * self._bin_s
        self.recent_mean, self.recent_variance = _blend(
            self.recent_mean, self.recent_variance, old, lasted_s / HEALTH_S
        )
        self.seen_s = self.seen_s + lasted_s
        mean, variance = _blend(
            self.mean, self.variance, old, lasted_s / min(float(self.seen_s) + TRUST_S, MEMORY_S)
        )
        rates = np.array([self._smoother.step(row) for row in ((old - self.mean) * self._gain).mean(axis=1)])
        self._judge_channels()
        # A channel that is out keeps its last good figures, and is right at once if it comes back.
        self.mean, self.variance = (
            np.where(self.dropped, self.mean, mean),
            np.where(self.dropped, self.variance, variance),
        )
        if self.seen_s > 2 * TRUST_S:
            self.aligned_s = self.aligned_s + lasted_s
            share = lasted_s / min(float(self.aligned_s), 2 * MEMORY_S)
            self.covariance = self.covariance + share * (rates.T @ rates / len(rates) - self.covariance)
        self._updates += 1
        if self._updates % ALIGN_EVERY == 0:
            self._align(rounds=1)

    def _judge_channels(self) -> None:
        noisy = (self.recent_variance > NOISY_TIMES) | (np.abs(self.recent_mean) > NOISY_SHIFT)
        self.dropped = (noisy | (self.recent_variance < DEAD_SHARE)).any(axis=0)
        if self.dropped.mean() > 0.5:  # Then the whole signal has changed its scale, which can be followed.
            self.dropped = np.zeros_like(self.dropped)
        self._gain = ~self.dropped / np.sqrt(np.maximum(self.variance, 1e-6))

    def _align(self, rounds: int) -> None:
        """Rotate today's factors onto the training day's, by the channels that have changed least."""
        self._reader, self._correction = np.zeros(self._reference.T.shape), np.zeros(self._reference.shape)
        if self.aligned_s < ALIGN_TRUST_S / 4:
            return
        loadings, reader = refine_factors(self.covariance, self.loadings, rounds)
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


def _blend(mean: Array, variance: Array, values: Array, share: float) -> tuple[Array, Array]:
    share = min(share, 1.0)
    shift = values.mean(axis=0) - mean
    return mean + share * shift, (1 - share) * (variance + share * shift**2) + share * values.var(axis=0)


def adapted(decoder: Decoder, recording: Recording) -> Recording:
    """The recording as the decoder sees it while it follows drift."""
    recording = recording.arranged(decoder.layout)
    return replace(recording, features=np.array(list(map(Adapter(decoder).step, recording.features))))


def decode_adapting(decoder: Decoder, recording: Recording) -> Array:
    """As `Decoder.decode`, while following drift."""
    values = decoder.decode(adapted(decoder, recording))
    return np.array(list(map(Adapter(decoder).steer, values))) if decoder.kind == "velocity" else values
