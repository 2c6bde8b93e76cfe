"""What velocity decoders share."""

from typing import Literal

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Recording
from clinic_app.core.settings import Settings
from clinic_app.decoders.numerics.movement import moving_labels


class VelocitySettings(Settings):
    span: Literal["reach-and-rest", "reach"] = "reach-and-rest"

    def training_bins(self, recordings: list[Recording]) -> list[Array]:
        """For each recording, the bins whose velocity is learnt from."""
        masks = [moving_labels(r) if self.span == "reach" else np.ones(len(r), bool) for r in recordings]
        if sum(mask.sum() for mask in masks) < 20:
            raise UserError("There is too little movement to train on reaches alone.")
        return masks
