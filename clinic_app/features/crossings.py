"""Threshold crossings of high-passed voltage, as a compiled streaming kernel."""

import numpy as np
from numba import njit

from clinic_app.core.arrays import Array
from clinic_app.features.binning import Extractor
from clinic_app.features.highpass import highpass_sections
from clinic_app.features.settings import FeatureSettings


class Crossings(Extractor):
    """Counts the samples that pass a channel's threshold when the one before had not."""

    unit = "counts"

    def __init__(self, settings: FeatureSettings, rate_hz: float, rms: Array) -> None:
        super().__init__(rate_hz, settings.bin_s, len(rms))
        self._sections = highpass_sections(settings, rate_hz)
        threshold = np.where(rms > 0, settings.threshold_rms * rms, np.inf)
        never = np.full(len(rms), np.inf)
        self._low = -(never if settings.polarity == "positive" else threshold)
        self._high = never if settings.polarity == "negative" else threshold
        self._state = np.zeros((4, len(rms)))
        self._beyond = np.zeros(len(rms))
        self._counts = np.zeros(len(rms))
        self._started = False

    def _add(self, samples: Array) -> None:
        if not self._started:
            # Start as if the first sample had lasted for ever, so that an offset is not a crossing.
            b0, _, b2 = self._sections[0, :3]
            self._state[:2] = np.outer([-b0, b2], samples[0])
            self._started = True
        z0, z1, z2, z3 = self._state
        _count(samples, self._sections, self._low, self._high, z0, z1, z2, z3, self._beyond, self._counts)

    def _finish(self) -> Array:
        return _close_bin(self._state, self._counts)


@njit(inline="always", fastmath={"contract"})
def _section(x: float, z0: float, z1: float, k: tuple[float, ...]) -> tuple[float, float, float]:
    y = k[0] * x + z0
    return y, k[1] * x + z1 - k[3] * y, k[2] * x - k[4] * y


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
    beyond: Array,
    counts: Array,
) -> None:
    # Channels are the inner loop, so that it runs in vector registers.
    first = (sos[0, 0], sos[0, 1], sos[0, 2], sos[0, 4], sos[0, 5])
    second = (sos[1, 0], sos[1, 1], sos[1, 2], sos[1, 4], sos[1, 5])
    for sample in range(samples.shape[0]):
        row = samples[sample]
        for channel in range(samples.shape[1]):
            y, z0[channel], z1[channel] = _section(float(row[channel]), z0[channel], z1[channel], first)
            y, z2[channel], z3[channel] = _section(y, z2[channel], z3[channel], second)
            now = 1.0 if (y < low[channel]) | (y > high[channel]) else 0.0
            counts[channel] += 1.0 if now > beyond[channel] else 0.0
            beyond[channel] = now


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
