"""Building the extractor that the settings ask for."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.features.artifacts import ArtifactFilter
from clinic_app.features.binning import Extractor
from clinic_app.features.crossings import Crossings
from clinic_app.features.settings import FeatureSettings
from clinic_app.features.slow_band import SlowBand
from clinic_app.features.wavelet import WaveletPower

TYPICAL_NOISE_UV = 10.0


def make_extractor(
    settings: FeatureSettings, rate_hz: float, rms: Array, microvolts: float | None
) -> Extractor:
    """`rms` is each channel's noise in raw sample units, and `microvolts` the size of one such unit."""
    extractor: Extractor
    if settings.kind == "crossings":
        extractor = Crossings(settings, rate_hz, rms)
    elif settings.kind == "slow-band":
        extractor = SlowBand(settings, rate_hz, len(rms))
    else:
        extractor = WaveletPower(settings, rate_hz, len(rms))
    if settings.artifacts == "keep":
        return extractor
    # A source that does not state its unit is taken to have an array's usual noise.
    microvolts = microvolts or TYPICAL_NOISE_UV / (float(np.median(rms)) or 1.0)
    return ArtifactFilter(extractor, settings, rate_hz, settings.artifact_uv / microvolts, rms)
