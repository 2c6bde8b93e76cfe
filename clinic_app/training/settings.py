"""How a calibration is prepared, and how a model is tested on it."""

from typing import Any, Literal

from pydantic import Field, field_validator

from clinic_app.core.settings import Settings

MAX_REACTION_S = 2.0


class PreparationSettings(Settings):
    """Left unset, each applies to a recording of cues, and not to one of real behaviour."""

    reaction_s: float | Literal["auto"] | None = None  # How late cues are followed; `auto` measures it.
    screen: bool | None = None  # Leave out trials with a burst or with no response.

    @field_validator("reaction_s", mode="wrap")
    @classmethod
    def _seconds_or_auto(cls, value: Any, handler: Any) -> Any:
        try:
            parsed = handler(value)
        except ValueError:
            parsed = -1.0
        if isinstance(parsed, float) and not 0 <= parsed <= MAX_REACTION_S:
            raise ValueError(f"it must be 0 to {MAX_REACTION_S:g} seconds, or auto")
        return parsed


class TrainingSettings(PreparationSettings):
    folds: int = Field(4, ge=2, le=20)
    tested_folds: int | None = Field(None, ge=1)  # Only the last few, where training is slow.
    history: Literal["networks", "all"] = "networks"  # Which decoders also learn from earlier sessions.
    earlier_blocks: int = Field(12, ge=0, le=500)
    update_on_today: bool = True  # If not, those decoders learn from earlier sessions alone.
