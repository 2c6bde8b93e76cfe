"""What click decoders share: smoothed factors in, and two thresholds that can change live."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Recording
from clinic_app.core.settings import Settings
from clinic_app.decoders.base import Decode, Decoder
from clinic_app.decoders.numerics.factors import factor_projection
from clinic_app.features.smoothing import Exponential


class ClickSettings(Settings):
    smoothing_s: float = Field(0.44, ge=0, le=5)
    factors: int = Field(20, ge=1, le=200)
    click_threshold: float = Field(0.5, gt=0, lt=1)
    release_threshold: float = Field(0.5, gt=0, lt=1)


class ClickDecoder(Decoder):
    """`reset` releases the button and restores the thresholds of the settings."""

    kind = "click"
    holds_drags: ClassVar[bool] = True  # A calibration without drags cannot show this, so it is declared.
    settings_type: ClassVar[type[Settings]] = ClickSettings

    def reset(self) -> None:
        self.clicked = False
        self.in_transition = False  # A grasp or a release is being seen now.
        self.click_threshold: float = self.settings.click_threshold
        self.release_threshold: float = self.settings.release_threshold
        self._smoother = Exponential(self.settings.smoothing_s, self.layout.bin_s)

    def use_thresholds(self, click: float | None, release: float | None) -> None:
        self.click_threshold = click or self.settings.click_threshold
        self.release_threshold = release or self.settings.release_threshold

    def step(self, features: Array) -> Decode:
        decode = super().step(features)
        return Decode(decode.value, decode.probabilities, self.in_transition)

    def _learn_factors(self, recordings: list[Recording]) -> tuple[Array, Array]:
        """Factors (bins x factors) of all recordings end to end, and the matrix that gives them."""
        clicked = np.concatenate([recording.column("click") for recording in recordings])
        if clicked.all() or not clicked.any():
            raise UserError("The recording needs both clicked and unclicked time to train a click decoder.")
        smooth = Exponential(self.settings.smoothing_s, self.layout.bin_s).batch
        rates = np.vstack([smooth(recording.features) for recording in recordings])
        projection = factor_projection(rates, self.settings.factors)
        return rates @ projection, projection

    def _switch(self, press: bool, release: bool) -> bool:
        self.clicked = bool(not release if self.clicked else press)
        return self.clicked


def click_events(recordings: list[Recording]) -> tuple[Array, Array]:
    """The bins at which clicks start and end, counted through the recordings end to end."""
    changes = np.concatenate(
        [np.diff(r.column("click").astype(int), prepend=int(r.column("click")[0])) for r in recordings]
    )
    return np.flatnonzero(changes > 0), np.flatnonzero(changes < 0)
