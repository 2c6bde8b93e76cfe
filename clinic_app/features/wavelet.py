"""Mean wavelet power, as a compiled streaming kernel."""

import math

import numpy as np
from numba import njit

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.features.binning import Extractor, aligned_zeros
from clinic_app.features.settings import FeatureSettings

# Daubechies' db4 decomposition filters; the first tap meets the newest sample.
_LOW = np.array(
    [
        -0.010597401785069032,
        0.0328830116668852,
        0.030841381835560764,
        -0.18703481171909309,
        -0.027983769416859854,
        0.6308807679298589,
        0.7148465705529157,
        0.2303778133088965,
    ],
    dtype=np.float32,
)
_HIGH = _LOW[::-1] * np.array([-1, 1] * 4, dtype=np.float32)
_BLOCK = 128  # Samples at a time, so that the work stays in the processor's cache.
_PAST = len(_LOW) - 1


class WaveletPower(Extractor):
    """The mean magnitude of each octave's detail coefficients, highest octave first.

    The transform runs on across bins, and a coefficient counts in the bin where its last sample falls. The
    octaves stay apart, because a model standardises each of them before it averages them.
    """

    unit = "magnitude"

    def __init__(self, settings: FeatureSettings, rate_hz: float, channels: int) -> None:
        self.bands = settings.wavelet_octaves
        super().__init__(rate_hz, settings.bin_s, self.bands * channels)
        self.first_level = round(math.log2(rate_hz / settings.wavelet_top_hz))  # Counted from one.
        levels = self.first_level + self.bands - 1
        if self.first_level < 1 or 2**levels > self.bin_samples:
            raise UserError(
                f"Wavelet power up to {settings.wavelet_top_hz:g} Hz cannot be had from a {rate_hz:g} Hz "
                f"signal in {settings.bin_s * 1000:g} ms bins. Choose a broadband source, or longer bins."
            )
        self._work = aligned_zeros((levels + 1, _PAST + _BLOCK, channels), np.float32)
        self._odd = np.zeros(levels, np.int64)
        self._sums = aligned_zeros((self.bands, channels), np.float32)
        self._counts = np.zeros(self.bands, np.int64)
        self._offset: Array | None = None

    def add(self, samples: Array) -> None:
        if self._offset is None:  # The wavelet ignores an offset, except at the very start.
            self._offset = np.nan_to_num(samples[0].astype(np.float32), nan=0, posinf=0, neginf=0)
        _transform(samples, self._offset, self._work, self._odd, self._sums, self._counts)

    def finish(self) -> Array:
        return _means(self._sums, self._counts, self._work[0, :_PAST])


@njit(inline="always", fastmath={"contract"})
def _tap(rows: Array, newest: int, channel: int, taps: Array) -> np.float32:
    total = taps[0] * rows[newest, channel]
    for age in range(1, 8):
        total += taps[age] * rows[newest - age, channel]
    return total


@njit(cache=True, nogil=True, fastmath={"contract"})
def _transform(samples: Array, offset: Array, work: Array, odd: Array, sums: Array, counts: Array) -> None:
    """`work[level]` holds that level's last 7 inputs, then its new ones. Every second input gives an output."""
    channels, first_detail = samples.shape[1], len(odd) - len(sums)
    for start in range(0, len(samples), _BLOCK):
        block = samples[start : start + _BLOCK]
        for row in range(len(block)):
            given, taken = block[row], work[0, _PAST + row]
            for channel in range(channels):
                taken[channel] = np.float32(given[channel]) - offset[channel]
        new = len(block)
        for level in range(len(odd)):
            rows, made = work[level], 0
            for newest in range(_PAST + 1 - odd[level], _PAST + new, 2):
                smooth = work[level + 1, _PAST + made]
                for channel in range(channels):
                    smooth[channel] = _tap(rows, newest, channel, _LOW)
                if level >= first_detail:
                    total = sums[level - first_detail]
                    for channel in range(channels):
                        total[channel] += abs(_tap(rows, newest, channel, _HIGH))
                    counts[level - first_detail] += 1
                made += 1
            for row in range(_PAST):
                kept, last = rows[row], rows[row + new]
                for channel in range(channels):
                    kept[channel] = last[channel]
            odd[level] = (odd[level] + new) % 2
            new = made


@njit(cache=True, nogil=True)
def _means(sums: Array, counts: Array, latest: Array) -> Array:
    means = np.full(sums.shape, np.nan, np.float32)
    for channel in range(sums.shape[1]):
        for band in range(len(sums)):
            mean = sums[band, channel] / max(counts[band], 1)
            # A flat or railed channel has nothing but rounding error, which is no measurement.
            if np.isfinite(mean) and mean > 1e-5 * abs(latest[-1, channel]):
                means[band, channel] = mean
    sums[:] = 0
    counts[:] = 0
    return means.ravel()
