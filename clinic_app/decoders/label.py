"""What decoders of labels share."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decode, Decoder, S

MAX_CLASSES = 64


class LabelDecoder(Decoder[S]):
    kind = "label"

    @property
    def probability_names(self) -> tuple[str, ...]:
        return tuple(map(str, self.info["classes"]))

    def _learn_classes(self, recordings: list[Recording]) -> list[Array]:
        """Each recording's labels as indices into `info["classes"]`."""
        classes = np.unique(np.concatenate([self.truth(recording) for recording in recordings]))
        if not 2 <= len(classes) <= MAX_CLASSES:
            raise UserError(
                f"{self.name} needs 2 to {MAX_CLASSES} different labels, and there are {len(classes)}."
            )
        self.info["classes"] = classes.tolist()
        return [np.searchsorted(classes, self.truth(recording)) for recording in recordings]

    def _most_likely(self, probabilities: Array) -> Decode:
        return Decode(self.info["classes"][int(probabilities.argmax())], probabilities)
