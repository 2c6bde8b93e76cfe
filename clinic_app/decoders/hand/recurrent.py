"""Hand movements by a small recurrent network."""

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decode
from clinic_app.decoders.label import LabelDecoder
from clinic_app.decoders.network import ClassifierSettings, NetworkClassifier
from clinic_app.decoders.numerics.algebra import softmax


class RecurrentLabel(NetworkClassifier, LabelDecoder[ClassifierSettings]):
    name = "recurrent-label"
    title = "Hand decoder with memory"
    summary = "A small recurrent network for hand movements. Learns from earlier sessions too."
    uses_history = calibrated = True

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        self._train_classes(recordings, self._learn_classes(recordings), progress)

    def _step(self, z: Array) -> Decode:
        return self._most_likely(softmax(self._network(z)))
