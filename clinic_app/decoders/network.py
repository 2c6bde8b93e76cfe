"""What the decoders with a recurrent network share."""

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.numerics.gru import GruSettings, GruStep


class ClassifierSettings(GruSettings):
    balance: float = Field(
        1.0, ge=0, le=1
    )  # At 1 every class counts alike, however rare; at 0 every bin does.


class NetworkDecoder(Decoder):
    def reset(self) -> None:
        self._network = GruStep(self.params)

    def _train(self, recordings: list[Recording], targets: Array, weights: Array, progress: Progress) -> None:
        from clinic_app.decoders.numerics.gru_network import train

        values = np.vstack([recording.features for recording in recordings])
        self.params.update(train(self.settings, values, targets, weights / weights.mean(), progress).arrays())

    def _train_classes(self, recordings: list[Recording], labels: list[Array], progress: Progress) -> None:
        classes = np.concatenate(labels).astype(int)
        self._train(
            recordings, classes, np.bincount(classes)[classes] ** -float(self.settings.balance), progress
        )
