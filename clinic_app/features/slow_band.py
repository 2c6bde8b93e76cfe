"""The slow band of MEG or EEG, one value a bin."""

import numpy as np
from scipy import signal

from clinic_app.core.arrays import Array
from clinic_app.features.binning import WholeBins
from clinic_app.features.filters import band_sections
from clinic_app.features.settings import FeatureSettings


class SlowBand(WholeBins):
    """A causal band-pass, then the mean of each bin, which also keeps hum from folding into the band."""

    def __init__(self, settings: FeatureSettings, rate_hz: float, channels: int) -> None:
        super().__init__(rate_hz, settings.bin_s, channels)
        self._sections = band_sections(settings, rate_hz)
        self._state: Array | None = None

    def features(self, samples: Array) -> Array:
        samples = samples.astype(float)
        spoilt = ~np.isfinite(samples).all(axis=0)
        samples[:, spoilt] = 0
        settled = signal.sosfilt_zi(self._sections)[:, :, None] * samples[0]
        state = settled if self._state is None else np.where(np.isnan(self._state), settled, self._state)
        filtered, after = signal.sosfilt(self._sections, samples, axis=0, zi=state)
        self._state = np.where(spoilt, np.nan, after)  # Such a channel starts afresh in the next bin.
        return np.asarray(np.where(spoilt, np.nan, filtered.mean(axis=0)))
