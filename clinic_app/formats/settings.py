"""How to read a recording: `--set file.KEY=VALUE`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from clinic_app.core.channels import SignalKind
from clinic_app.core.settings import Names, Settings
from clinic_app.features.settings import Band, FeatureKind, Mains, Reference

AXES = ("trials", "channels", "time")


def _selector(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value).strip()


Selector = Annotated[str, BeforeValidator(_selector), Field(max_length=20_000)]


class FileSettings(Settings):
    """Which stream or variable is which. One that is named as its role is found without being told."""

    features: Selector = ""
    velocity: Selector = ""
    position: Selector = ""
    label: Selector = ""
    click: Selector = ""
    moving: Selector = ""
    trial: Selector = ""

    exclude: Names = ()  # Channels that are not neural signal.
    include: Names = ()  # Channels that are, whatever they look like.
    labels: Names = ()  # Only these markers are cues.
    marker_s: float | None = Field(None, gt=0)  # How long a marker's label lasts; by default, until the next.
    labelled_only: bool = (
        True  # Bins with missing behaviour are left out, or else kept and marked as not usable.
    )

    rate_hz: float | None = Field(
        None, gt=0, le=1e6
    )  # For a file that does not state it, or states it wrongly.
    axes: Names = ()  # Of the neural array, such as `trials,channels,time`.
    encoding: str = Field("", max_length=40)  # Of a text file that is not UTF-8.

    signal: SignalKind | Literal[""] = ""
    bin_s: float | None = Field(None, ge=0.001, le=1)
    feature: Literal["auto", "none"] | FeatureKind = "auto"
    reference: Reference = "auto"
    bands_hz: tuple[Band, ...] = Field((), max_length=16)
    mains_hz: Mains = "both"
    polarity: Literal["negative", "positive", "both"] = "negative"
    # Thresholds follow the first second's noise, without its bursts or with them, or a model's own noise levels.
    noise: Literal["robust", "plain"] | tuple[float, ...] = "robust"

    @field_validator("signal", "feature", "reference", "polarity", "mains_hz", mode="before")
    @classmethod
    def _any_letter_case(cls, value: Any) -> Any:
        return value.strip().lower() if isinstance(value, str) else value

    @field_validator("axes")
    @classmethod
    def _each_axis_once(cls, value: tuple[str, ...]) -> tuple[str, ...]:
        value = tuple(name.lower() for name in value)
        if value and sorted(value) not in (sorted(AXES), sorted(AXES[1:])):
            raise ValueError("it must list time, channels and perhaps trials, each once")
        return value

    def given(self) -> dict[str, Any]:
        """Those that differ from their defaults, as JSON."""
        return self.model_dump(mode="json", exclude_defaults=True)
