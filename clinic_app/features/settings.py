"""Settings of the feature extractors."""

from typing import Literal

from pydantic import Field, PositiveFloat, field_validator

from clinic_app.core.settings import Settings


class FeatureSettings(Settings):
    """How voltage becomes features. An already-binned source is used as it is, at its own bin width."""

    kind: Literal["crossings", "wavelet-power", "slow-band"] = "crossings"
    bin_s: float = Field(0.02, ge=0.001, le=1)
    baseline_s: float = Field(1.0, ge=0.05, le=10)  # Of voltage, to measure each channel's noise.
    noise: Literal["robust", "plain"] = "robust"  # Whether bursts are left out of that measurement.
    highpass_hz: float = Field(250, gt=0)
    highpass_order: int = Field(4, ge=1, le=4)
    threshold_rms: float = Field(4.5, gt=0)
    polarity: Literal["negative", "positive", "both"] = "negative"

    wavelet_top_hz: float = Field(1875, gt=0)  # The upper edge of the highest octave.
    wavelet_octaves: int = Field(3, ge=1, le=4)

    slow_band_hz: tuple[PositiveFloat, PositiveFloat] = (0.5, 8.0)
    channels: tuple[str, ...] = ()  # The labels of the source's channels to use; all of them if empty.

    artifacts: Literal["keep", "blank", "regress"] = "keep"
    artifact_uv: float = Field(500, gt=0)
    artifact_blank_s: float = Field(0.0035, gt=0, le=0.05)

    @field_validator("channels", mode="before")
    @classmethod
    def _numbers_are_labels(cls, value: object) -> object:
        return [str(label) for label in value] if isinstance(value, list) else value
