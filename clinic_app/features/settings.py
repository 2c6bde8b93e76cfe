"""Settings of the feature extractors."""

from typing import Literal

from pydantic import Field

from clinic_app.core.settings import Settings


class FeatureSettings(Settings):
    """How voltage becomes features. An already-binned source is used as it is, at its own bin width."""

    kind: Literal["crossings"] = "crossings"
    bin_s: float = Field(0.02, ge=0.001, le=1)
    baseline_s: float = Field(1.0, ge=0.05, le=10)  # Of voltage, to measure each channel's noise.
    highpass_hz: float = Field(250, gt=0)
    highpass_order: int = Field(4, ge=1, le=4)
    threshold_rms: float = Field(4.5, gt=0)
    polarity: Literal["negative", "positive", "both"] = "negative"
