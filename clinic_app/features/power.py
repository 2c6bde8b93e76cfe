"""Power in frequency bands, as a compiled streaming kernel."""

import numpy as np
from numba import njit

from clinic_app.core.arrays import Array
from clinic_app.features.binning import Extractor, WholeBins
from clinic_app.features.filters import bandpass_sections, notch_sections
from clinic_app.features.settings import FeatureSettings

FLAT_S = 0.1  # The power of a channel that is still for longer would fall without end.


class _Power(WholeBins):
    """The mean square of each band in each bin, after the notches. The filters run on across bins."""

    def __init__(self, rate_hz: float, bin_s: float, channels: int, notches: Array, bands: Array) -> None:
        self.bands = len(bands)
        super().__init__(rate_hz, bin_s, self.bands * channels)
        self._notches, self._sections = notches, bands
        self._state = np.zeros((len(notches) + 2 * self.bands, 2, channels))
        self._watch = np.full(
            (3, channels), np.nan
        )  # Offsets, last samples, and how long each has been still.
        self._flat_samples = max(16, round(FLAT_S * rate_hz))

    def mean_squares(self, samples: Array) -> Array:
        return _mean_squares(
            samples, self._notches, self._sections, self._state, self._watch, self._flat_samples
        )


class BandPower(_Power):
    """Decibels, lowest band first. A narrow band's power is smoothed over as long as it takes to change."""

    unit = "dB"

    def __init__(self, settings: FeatureSettings, rate_hz: float, channels: int, scale: float = 1.0) -> None:
        bands = np.array([bandpass_sections(band, rate_hz) for band in settings.bands_hz])
        top_hz = max(high for _, high in settings.bands_hz)
        super().__init__(
            rate_hz, settings.bin_s, channels, notch_sections(settings.mains_hz, top_hz, rate_hz), bands
        )
        self._keep = np.exp([[-self.bin_s * min(low, high - low)] for low, high in settings.bands_hz])
        self._power, self._gain = np.full((self.bands, channels), np.nan), scale**2

    def features(self, samples: Array) -> Array:
        return _decibels(self.mean_squares(samples), self._power, self._keep, self._gain)


class SpikeBandPower(_Power):
    """The RMS of the band in which spikes have most of their power, in the signal's unit."""

    def __init__(self, settings: FeatureSettings, rate_hz: float, channels: int) -> None:
        bands = bandpass_sections(settings.spike_band_hz, rate_hz)[None]
        super().__init__(rate_hz, settings.bin_s, channels, np.empty((0, 6)), bands)

    def features(self, samples: Array) -> Array:
        return np.sqrt(self.mean_squares(samples)[0])


class CountsBesidePower(Extractor):
    """Every channel's crossings, then every channel's spike-band power."""

    unit, bands = "counts and RMS", 2

    def __init__(self, counts: Extractor, power: Extractor, rate_hz: float, scale: float) -> None:
        super().__init__(rate_hz, counts.bin_s, 2 * counts.columns)
        self._counts, self._power, self._scale = counts, power, scale
        self.counted = counts.columns

    def add(self, samples: Array) -> None:
        self._counts.add(samples)
        self._power.add(samples)

    def finish(self) -> Array:
        return np.concatenate([self._counts.finish(), self._power.finish() * self._scale])


@njit(inline="always", fastmath={"contract"})
def _section(given: Array, out: Array, k: Array, z0: Array, z1: Array) -> None:
    b0, b1, b2, a1, a2 = k[0], k[1], k[2], k[4], k[5]
    for c in range(len(out)):
        x = given[c]
        y = b0 * x + z0[c]
        z0[c], z1[c], out[c] = b1 * x - a1 * y + z1[c], b2 * x - a2 * y, y


@njit(cache=True, nogil=True, fastmath={"contract"})
def _mean_squares(
    samples: Array, notches: Array, bands: Array, state: Array, watch: Array, flat_samples: int
) -> Array:
    """Channels run side by side in vector registers. One that is flat or not finite gives NaN."""
    channels, offset, last, still = samples.shape[1], watch[0], watch[1], watch[2]
    sums, rows = np.zeros((len(bands), channels)), np.empty((4, channels))
    for c in range(channels):
        if not np.isfinite(offset[c]):  # As if its first sample had lasted for ever.
            offset[c] = samples[0, c]
    for row in samples:
        x, spare, half, whole = rows[0], rows[1], rows[2], rows[3]
        for c in range(channels):
            x[c], still[c], last[c] = row[c] - offset[c], still[c] + 1 if row[c] == last[c] else 0, row[c]
        for n in range(len(notches)):
            _section(x, spare, notches[n], state[n, 0], state[n, 1])
            x, spare = spare, x
        for band in range(len(bands)):
            n, total = len(notches) + 2 * band, sums[band]
            _section(x, half, bands[band, 0], state[n, 0], state[n, 1])
            _section(half, whole, bands[band, 1], state[n + 1, 0], state[n + 1, 1])
            for c in range(channels):
                total[c] += whole[c] * whole[c]
    for c in range(channels):
        if still[c] >= flat_samples or not 0 < sums[-1, c] < np.inf:
            sums[:, c], offset[c] = np.nan, np.nan
            state[:, :, c] = 0
    return sums / len(samples)


@njit(cache=True, nogil=True)
def _decibels(squares: Array, power: Array, keep: Array, gain: float) -> Array:
    for band in range(len(power)):
        for c in range(power.shape[1]):
            share = 0.0 if np.isnan(power[band, c]) else keep[band, 0]
            power[band, c] = (1 - share) * squares[band, c] + (share * power[band, c] if share else 0.0)
    return (10 * np.log10(power * gain)).ravel()
