"""Settings of the feature extractors."""

from typing import Literal

from pydantic import Field, PositiveFloat

from clinic_app.core.channels import SignalKind
from clinic_app.core.settings import Names, Settings

FeatureKind = Literal[
    "crossings", "wavelet-power", "spike-band-power", "crossings+spike-band-power", "slow-band", "band-power"
]
FIELD_FEATURES = ("slow-band", "band-power")
Band = tuple[PositiveFloat, PositiveFloat]
Reference = Literal["auto", "none", "average", "regression"]
Mains = Literal["both", "none", 50, 60]


class FeatureSettings(Settings):
    """How voltage becomes features. An already-binned source is used as it is, at its own bin width."""

    kind: FeatureKind = "crossings"
    signal: SignalKind | Literal[""] = ""  # On a field potential, a feature of spikes becomes band power.
    reference: Reference = (
        "auto"  # Auto: the common average for the band power of EEG and ECoG, and else none.
    )
    bin_s: float = Field(0.02, ge=0.001, le=1)
    baseline_s: float = Field(1.0, ge=0.05, le=10)  # Of voltage, to measure each channel's noise.
    noise: Literal["robust", "plain"] = "robust"  # Whether bursts are left out of that measurement.
    highpass_hz: float = Field(250, gt=0)
    highpass_order: int = Field(4, ge=1, le=4)
    threshold_rms: float = Field(4.5, gt=0)
    polarity: Literal["negative", "positive", "both"] = "negative"

    wavelet_top_hz: float = Field(1875, gt=0)  # The upper edge of the highest octave.
    wavelet_octaves: int = Field(3, ge=1, le=4)

    spike_band_hz: Band = (300.0, 1000.0)
    slow_band_hz: Band = (0.5, 8.0)
    bands_hz: tuple[Band, ...] = Field(
        (), max_length=16
    )  # Of band power; by default, those that suit the signal.
    mains_hz: Mains = "both"  # Notched out of band power, with the next two harmonics.

    channels: Names = ()  # The labels of the source's channels to use; by default, all that are neural.
    exclude: Names = ()

    artifacts: Literal["keep", "blank", "regress"] = "keep"
    artifact_uv: float = Field(500, gt=0)
    artifact_blank_s: float = Field(0.0035, gt=0, le=0.05)
