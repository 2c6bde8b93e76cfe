"""What move-or-hold gates share."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decode, Decoder, S
from clinic_app.decoders.numerics.movement import has_movement_labels, moving_in_pieces, moving_labels


class Gate(Decoder[S]):
    kind = "moving"

    @property
    def probability_names(self) -> tuple[str, ...]:
        return ("moving",)

    @classmethod
    def applies_to(cls, recording: Recording) -> bool:
        return has_movement_labels(recording)

    @classmethod
    def truth(cls, recording: Recording) -> Array:
        return moving_labels(recording)

    def _labels(self, recordings: list[Recording]) -> list[Array]:
        labels = moving_in_pieces(recordings)
        if all(part.all() for part in labels) or not any(part.any() for part in labels):
            raise UserError("A gate needs both movement and stillness to learn from.")
        return labels

    def _verdict(self, score: float) -> Decode:
        """Moving if `score` is above zero. It is squashed to 0..1 for display."""
        return Decode(bool(score > 0), np.array([0.5 + 0.5 * np.tanh(score / 2)]))
