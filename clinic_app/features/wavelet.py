"""Mean wavelet power, as a compiled streaming kernel."""

import math

import numpy as np
from numba import njit

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.features.binning import Extractor, aligned_zeros, padded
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
_BLOCK, _GROUP = 256, 128  # Samples and channels at a time, so that the work stays in the processor's cache.
_ROW = padded(_GROUP)  # A constant, so that the compiler can tell that rows do not overlap.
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
        groups = math.ceil(channels / _GROUP)
        self._work = aligned_zeros((groups, levels + 1, (_PAST + _BLOCK) * _ROW), np.float32)
        self._seen = 0
        self._sums = aligned_zeros((self.bands, channels), np.float32)
        self._counts = np.zeros(self.bands, np.int64)
        self._offset: Array | None = None

    def add(self, samples: Array) -> None:
        if self._offset is None:  # The wavelet ignores an offset, except at the very start.
            self._offset = np.nan_to_num(samples[0].astype(np.float32), nan=0, posinf=0, neginf=0)
        _transform(samples, self._offset, self._work, self._seen, self._sums, self._counts)
        self._seen += len(samples)

    def finish(self) -> Array:
        return _means(self._sums, self._counts, self._work)


@njit(inline="always")
def _at(row: int, channel: int) -> np.uintp:
    """An unsigned index needs no check for wrapping round."""
    return np.uintp(row * _ROW + channel)


@njit(inline="always", fastmath={"contract"})
def _tap(rows: Array, newest: int, channel: int, taps: Array) -> np.float32:
    total = taps[0] * rows[_at(newest, channel)]
    for age in range(1, 8):
        total += taps[age] * rows[_at(newest - age, channel)]
    return total


@njit(inline="always", fastmath={"contract"})
def _smooth(rows: Array, made: int, out: Array, channels: int) -> None:
    """Four outputs at a time share most of their inputs, and loading those is what takes the time."""
    for n in range(0, made - 3, 4):
        given, taken = rows[2 * n * _ROW :], out[n * _ROW :]
        for c in range(channels):
            first, second = _tap(given, _PAST, c, _LOW), _tap(given, _PAST + 2, c, _LOW)
            third, fourth = _tap(given, _PAST + 4, c, _LOW), _tap(given, _PAST + 6, c, _LOW)
            taken[_at(0, c)], taken[_at(1, c)] = first, second
            taken[_at(2, c)], taken[_at(3, c)] = third, fourth
    for n in range(made // 4 * 4, made):
        given, taken = rows[2 * n * _ROW :], out[n * _ROW :]
        for c in range(channels):
            taken[_at(0, c)] = _tap(given, _PAST, c, _LOW)


@njit(inline="always")
def _take_in(block: Array, offset: Array, work: Array) -> None:
    """In the order that the samples lie in memory, which is much faster once they outgrow the cache."""
    for row in range(len(block)):
        for group in range(len(work)):
            low = group * _GROUP
            for c in range(min(_GROUP, len(offset) - low)):
                channel = np.uintp(low + c)
                work[group, 0, _at(_PAST + row, c)] = np.float32(block[row, channel]) - offset[channel]


@njit(cache=True, nogil=True, fastmath={"contract"})
def _transform(samples: Array, offset: Array, work: Array, seen: int, sums: Array, counts: Array) -> None:
    """`work[group, level]` holds that level's last 7 rows, then its new ones. Every second row gives an output."""
    levels = work.shape[1] - 1
    for start in range(0, len(samples), _BLOCK):
        block = samples[start : start + _BLOCK]
        _take_in(block, offset, work)
        for group in range(len(work)):
            low = group * _GROUP
            channels, new = min(_GROUP, len(offset) - low), len(block)
            for level in range(levels):
                odd = (seen + start) >> level & 1
                rows, made = work[group, level], (odd + new) // 2
                inputs = rows[(1 - odd) * _ROW :]
                _smooth(inputs, made, work[group, level + 1, _PAST * _ROW :], channels)
                band = level - levels + len(sums)
                if band >= 0:
                    total = sums[band, low:]
                    for n in range(made):
                        given_rows = inputs[2 * n * _ROW :]
                        for c in range(channels):
                            total[c] += abs(_tap(given_rows, _PAST, c, _HIGH))
                    counts[band] += made if group == 0 else 0
                last = rows[new * _ROW :]
                for index in range(_PAST * _ROW):
                    rows[index] = last[index]
                new = made


@njit(cache=True, nogil=True)
def _means(sums: Array, counts: Array, work: Array) -> Array:
    means = np.full(sums.shape, np.nan, np.float32)
    for channel in range(sums.shape[1]):
        latest = work[channel // _GROUP, 0, _at(_PAST - 1, channel % _GROUP)]
        for band in range(len(sums)):
            mean = sums[band, channel] / max(counts[band], 1)
            # A flat or railed channel has nothing but rounding error, which is no measurement.
            if np.isfinite(mean) and mean > 1e-5 * abs(latest):
                means[band, channel] = mean
    sums[:] = 0
    counts[:] = 0
    return means.ravel()
