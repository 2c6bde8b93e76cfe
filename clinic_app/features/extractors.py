"""Building the extractor that the settings ask for."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.units import MICROVOLTS
from clinic_app.features.artifacts import ArtifactFilter
from clinic_app.features.binning import Extractor
from clinic_app.features.crossings import Crossings
from clinic_app.features.noise import Baseline
from clinic_app.features.power import BandPower, CountsBesidePower, SpikeBandPower
from clinic_app.features.reference import Referenced
from clinic_app.features.settings import FeatureSettings
from clinic_app.features.slow_band import SlowBand
from clinic_app.features.suiting import artifacts_handled
from clinic_app.features.wavelet import WaveletPower

TYPICAL_NOISE_UV = 10.0


def make_extractor(
    settings: FeatureSettings, rate_hz: float, baseline: Baseline, scale: float = 1.0, unit: str = ""
) -> Extractor:
    """A raw sample times `scale` is in `unit`. Features that have no unit of their own are left in raw samples."""
    rms = baseline.rms
    extractor = _plain(settings, rate_hz, rms, scale)
    if baseline.reference is not None:
        extractor = Referenced(extractor, rate_hz, baseline.reference)
    if settings.artifacts == "keep" or not artifacts_handled(settings.kind, settings.signal):
        return extractor
    # A source that does not state its unit is taken to have an array's usual noise.
    microvolts = scale if unit == MICROVOLTS else TYPICAL_NOISE_UV / (float(np.median(rms)) or 1.0)
    return ArtifactFilter(extractor, settings, rate_hz, settings.artifact_uv / microvolts, rms)


def _plain(settings: FeatureSettings, rate_hz: float, rms: Array, scale: float) -> Extractor:
    match settings.kind:
        case "crossings":
            return Crossings(settings, rate_hz, rms)
        case "wavelet-power":
            return WaveletPower(settings, rate_hz, len(rms))
        case "spike-band-power":
            return SpikeBandPower(settings, rate_hz, len(rms))
        case "crossings+spike-band-power":
            power = SpikeBandPower(settings, rate_hz, len(rms))
            return CountsBesidePower(Crossings(settings, rate_hz, rms), power, rate_hz, scale)
        case "slow-band":
            return SlowBand(settings, rate_hz, len(rms))
        case "band-power":
            return BandPower(settings, rate_hz, len(rms), scale)
