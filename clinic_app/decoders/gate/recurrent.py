"""Moving or holding, by a small recurrent network."""

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decode
from clinic_app.decoders.gate.base import Gate
from clinic_app.decoders.network import ClassifierSettings, NetworkClassifier


class RecurrentGate(NetworkClassifier, Gate[ClassifierSettings]):
    name = "recurrent-gate"
    title = "Network gate"
    summary = "A small recurrent network that tells moving from holding."

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        self._train_classes(recordings, self._labels(recordings), progress)

    def _step(self, z: Array) -> Decode:
        still, moving = self._network(z)
        return self._verdict(moving - still)
