"""Each channel's voltage noise, from which thresholds are set."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from clinic_app.core.arrays import Array
from clinic_app.features.filters import band_sections
from clinic_app.features.reference import reference_matrix
from clinic_app.features.settings import FIELD_FEATURES, FeatureSettings

WINDOW_S = 0.02
# A window is part of a burst if most channels have this many times their usual power, or if one channel has
# more than that for longer than a few spikes last.
ARRAY_BURST_TIMES, CHANNEL_BURST_TIMES, CHANNEL_BURST_WINDOWS = 2.0, 4.0, 3
CHANGED_TIMES = 1.5
OTHER_GAIN_TIMES = 4.0
REFERENCE_RATE_HZ = 7500  # Of the samples that a reference is learnt from; more would hold up the loop.


@dataclass(frozen=True, eq=False)
class Baseline:
    """Each channel's noise, in the samples' own unit. With a `reference` matrix, what is left after it."""

    rms: Array
    reference: Array | None = None


class NoiseMeter:
    """Each channel's RMS after the filter. It works as the samples arrive, so it never holds up the loop."""

    def __init__(self, settings: FeatureSettings, rate_hz: float) -> None:
        self._sections = band_sections(settings, rate_hz)
        # A slow wave's power rises and falls within one period, which would pass for bursts.
        self._robust = settings.noise == "robust" and settings.kind not in FIELD_FEATURES
        self._window = max(8, round(WINDOW_S * rate_hz))
        self._first: Array | None = None
        self._squares: list[Array] = []  # Their sum in each window.
        self._method = settings.reference if settings.reference in ("average", "regression") else ""
        self._stride = max(1, round(rate_hz / REFERENCE_RATE_HZ))
        self._kept: list[Array] = []  # Every `_stride`th filtered sample, if there is a reference to learn.
        self.samples = 0

    def add(self, samples: Array) -> None:
        finite = np.nan_to_num(samples.astype(float), nan=0, posinf=0, neginf=0)
        if self._first is None:
            self._first, self._state = finite[0], np.zeros((len(self._sections), 2, finite.shape[1]))
        filtered, self._state = signal.sosfilt(self._sections, finite - self._first, axis=0, zi=self._state)
        if self._method:
            self._kept.append(filtered[-self.samples % self._stride :: self._stride].astype(np.float32))
        while len(filtered):
            if not (begun := self.samples % self._window):
                self._squares.append(np.zeros(filtered.shape[1]))
            part, filtered = filtered[: self._window - begun], filtered[self._window - begun :]
            self._squares[-1] += np.einsum("ij,ij->j", part, part)
            self.samples += len(part)

    @property
    def baseline(self) -> Baseline:
        squares = np.array(self._squares)
        counts = np.minimum(self._window, self.samples - self._window * np.arange(len(squares)))[:, None]
        kept = ~_bursts(squares / counts) if self._robust else np.ones(squares.shape, bool)
        kept |= ~kept.any(axis=0)
        rms = np.sqrt((squares * kept).sum(axis=0) / (counts * kept).sum(axis=0))
        if not self._method:
            return Baseline(rms)
        calm = kept.mean(axis=1) >= np.median(kept.mean(axis=1))
        rows = np.concatenate(self._kept)[calm[np.arange(0, self.samples, self._stride) // self._window]]
        covariance = (rows.T @ rows).astype(float) / len(rows)
        matrix = reference_matrix(self._method, rms, covariance)
        left = np.einsum("ij,ij->j", matrix, covariance @ matrix) / np.maximum(np.diag(covariance), 1e-300)
        if (
            self._method == "regression"
        ):  # It fits the samples that it was learnt from too well, and others worse.
            left /= max(1 - len(rms) / len(rows), 0.5) ** 2
        return Baseline(rms * np.sqrt(np.maximum(left, 0)), matrix)


def _bursts(power: Array) -> Array:
    """Windows x channels. The usual power is a low quantile, so a burst may fill over half of the time."""
    usual = np.quantile(power, 0.3, axis=0)
    if not (live := usual > 0).any():
        return np.zeros(power.shape, bool)
    times = np.where(live, power / np.where(live, usual, 1), 1)
    lasting = ndimage.binary_opening(times > CHANNEL_BURST_TIMES, np.ones((CHANNEL_BURST_WINDOWS, 1)))
    shared = np.median(times[:, live], axis=1, keepdims=True) > ARRAY_BURST_TIMES
    return np.asarray(lasting | shared)


def measure_baseline(samples: Array, settings: FeatureSettings, rate_hz: float) -> Baseline:
    meter = NoiseMeter(settings, rate_hz)
    for start in range(0, len(samples), 4096):
        meter.add(samples[start : start + 4096])
    return meter.baseline


def noise_changed(today: Array, trained: Array) -> Array:
    """For each channel, whether a threshold set from the one noise level would not suit the other."""
    return np.asarray((today > CHANGED_TIMES * trained) | (trained > CHANGED_TIMES * today))


def kept_noise(today: Array, trained: tuple[float, ...], adapts: bool = False) -> Array:
    """The noise to set thresholds from: a model's own, so that a crossing means what it did in training.

    Today's takes over for a signal with another gain or unit; and, while following drift, where it has changed.
    """
    kept = np.array(trained)
    if kept.shape != today.shape or not (both := (kept > 0) & (today > 0)).any():
        return today
    if not 1 / OTHER_GAIN_TIMES < np.median(today[both] / kept[both]) < OTHER_GAIN_TIMES:
        return today
    return np.where(np.isnan(kept) | (adapts & noise_changed(today, kept)), today, kept)
