"""Threshold crossings of high-passed voltage, as a compiled streaming kernel."""

import numpy as np
from numba import njit

from clinic_app.core.arrays import Array
from clinic_app.features.binning import Extractor, aligned_zeros, padded
from clinic_app.features.filters import band_sections
from clinic_app.features.settings import FeatureSettings

Floats = tuple[float, ...]


class Crossings(Extractor):
    """Counts the samples that pass a channel's threshold when the one before had not."""

    unit = "counts"

    def __init__(self, settings: FeatureSettings, rate_hz: float, rms: Array) -> None:
        super().__init__(rate_hz, settings.bin_s, len(rms))
        self.counted = self.columns
        # The filter's gain goes into the threshold, which saves the kernel a multiplication in each section.
        self._sections = band_sections(settings, rate_hz).copy()
        gains = self._sections[:, :1].copy()
        self._sections[:, :3] /= gains
        threshold = np.where(rms > 0, settings.threshold_rms * rms / gains.prod(), np.inf)
        rows = aligned_zeros((8, padded(len(rms))), float)[:, : len(rms)]
        self._state, (self._low, self._high, self._ready, self._counts) = rows[:4], rows[4:]
        self._low[:] = -np.inf if settings.polarity == "positive" else -threshold
        self._high[:] = np.inf if settings.polarity == "negative" else threshold
        self._ready[:] = 1  # 1 after a sample within the thresholds, and 0 after one beyond.
        self._started = False

    def add(self, samples: Array) -> None:
        if not self._started:
            # Start as if the first sample had lasted for ever, so that an offset is not a crossing.
            self._state[:2] = np.outer([-1, self._sections[0, 2]], samples[0])
            self._started = True
        z0, z1, z2, z3 = self._state
        _count(samples, self._sections, self._low, self._high, z0, z1, z2, z3, self._ready, self._counts)

    def finish(self) -> Array:
        return _close_bin(self._state, self._counts)


@njit(inline="always", fastmath={"contract"})
def _section(x: float, z0: float, z1: float, k: Floats) -> tuple[float, float, float]:
    y = x + z0
    return y, k[0] * x + z1 - k[2] * y, k[1] * x - k[3] * y


@njit(inline="always", fastmath={"contract"})
def _sample(x: float, state: Floats, first: Floats, second: Floats, low: float, high: float) -> Floats:
    y, z0, z1 = _section(float(x), state[0], state[1], first)
    y, z2, z3 = _section(y, state[2], state[3], second)
    beyond = (y < low) | (y > high)
    return z0, z1, z2, z3, 0.0 if beyond else 1.0, state[5] + state[4] if beyond else state[5]


@njit(cache=True, nogil=True, fastmath={"contract"})
def _count(
    samples: Array,
    sos: Array,
    low: Array,
    high: Array,
    z0: Array,
    z1: Array,
    z2: Array,
    z3: Array,
    ready: Array,
    counts: Array,
) -> None:
    # Channels run side by side in vector registers, and each keeps its state there for a few samples.
    first = (sos[0, 1], sos[0, 2], sos[0, 4], sos[0, 5])
    second = (sos[1, 1], sos[1, 2], sos[1, 4], sos[1, 5])
    whole = len(samples) // 4 * 4
    for start in range(0, whole, 4):
        a, b, c, d = samples[start], samples[start + 1], samples[start + 2], samples[start + 3]
        for i in range(len(a)):
            state: Floats = (z0[i], z1[i], z2[i], z3[i], ready[i], counts[i])
            state = _sample(a[i], state, first, second, low[i], high[i])
            state = _sample(b[i], state, first, second, low[i], high[i])
            state = _sample(c[i], state, first, second, low[i], high[i])
            z0[i], z1[i], z2[i], z3[i], ready[i], counts[i] = _sample(
                d[i], state, first, second, low[i], high[i]
            )
    for row in samples[whole:]:
        for i in range(len(row)):
            state = (z0[i], z1[i], z2[i], z3[i], ready[i], counts[i])
            z0[i], z1[i], z2[i], z3[i], ready[i], counts[i] = _sample(
                row[i], state, first, second, low[i], high[i]
            )


@njit(cache=True, nogil=True)
def _close_bin(state: Array, counts: Array) -> Array:
    result = counts.copy()
    counts[:] = 0
    for channel in range(len(counts)):
        if not np.isfinite(state[0, channel] + state[2, channel]):
            result[channel] = np.nan
            state[:, channel] = 0
        for row in range(4):
            # A flat channel's state would decay into subnormal numbers, which are very slow.
            if abs(state[row, channel]) < 1e-100:
                state[row, channel] = 0
    return result
