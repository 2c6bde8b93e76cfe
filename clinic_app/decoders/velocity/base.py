"""What velocity decoders share."""

from typing import Literal

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Recording
from clinic_app.core.settings import Settings
from clinic_app.decoders.numerics.movement import moving_in_pieces
from clinic_app.decoders.numerics.pieces import settled_bins


class VelocitySettings(Settings):
    span: Literal["reach-and-rest", "reach"] = "reach-and-rest"

    def training_bins(self, recordings: list[Recording], memory_s: float = 0.0) -> Array:
        """The bins to learn from, of all recordings end to end, for a decoder that remembers `memory_s`."""
        if self.span == "reach-and-rest":
            return settled_bins(recordings, memory_s)
        moving = np.concatenate(moving_in_pieces(recordings))
        if moving.sum() < 20:
            raise UserError("There is too little movement to train on reaches alone.")
        return np.asarray(moving & settled_bins(recordings, memory_s, moving))
