"""What the decoders with a recurrent network share."""

from typing import TypeVar

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.numerics.gru import GruSettings, GruStep
from clinic_app.decoders.numerics.pieces import piece_edges


class ClassifierSettings(GruSettings):
    # At 1 every class counts alike, however rare; at 0 every bin does.
    balance: float = Field(1.0, ge=0, le=1)


G = TypeVar("G", bound=GruSettings, covariant=True)


class NetworkDecoder(Decoder[G]):
    quick = False

    def reset(self) -> None:
        self._network = GruStep(self.params)

    def _train(self, recordings: list[Recording], targets: Array, weights: Array, progress: Progress) -> None:
        from clinic_app.decoders.numerics.gru_network import Lesson, train

        values = np.vstack([recording.features for recording in recordings])
        network = train(self.settings, Lesson(values, targets, weights, piece_edges(recordings)), progress)
        self.params.update(network.arrays())


class NetworkClassifier(NetworkDecoder[ClassifierSettings]):
    settings_type = ClassifierSettings

    def _train_classes(self, recordings: list[Recording], labels: list[Array], progress: Progress) -> None:
        classes = np.concatenate(labels).astype(int)
        self._train(recordings, classes, np.bincount(classes)[classes] ** -self.settings.balance, progress)
