"""Velocity, the gate and hand movements, each by a small recurrent network."""

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.algebra import softmax
from clinic_app.decoders.base import NO_PROBABILITIES, Decode, Decoder
from clinic_app.decoders.gate import Gate
from clinic_app.decoders.gru import GruSettings, GruStep
from clinic_app.decoders.label import LabelDecoder
from clinic_app.decoders.velocity import VelocitySettings


class RecurrentSettings(GruSettings, VelocitySettings):
    pass


class ClassifierSettings(GruSettings):
    balance: float = Field(
        1.0, ge=0, le=1
    )  # At 1 every class counts alike, however rare; at 0 every bin does.


class _Recurrent(Decoder):
    def reset(self) -> None:
        self._network = GruStep(self.params)

    def _train(self, recordings: list[Recording], targets: Array, weights: Array, progress: Progress) -> None:
        from clinic_app.decoders.gru_network import train

        values = np.vstack([recording.features for recording in recordings])
        self.params.update(train(self.settings, values, targets, weights / weights.mean(), progress).arrays())

    def _train_classes(self, recordings: list[Recording], labels: list[Array], progress: Progress) -> None:
        classes = np.concatenate(labels).astype(int)
        self._train(
            recordings, classes, np.bincount(classes)[classes] ** -float(self.settings.balance), progress
        )


class Recurrent(_Recurrent):
    name = "recurrent"
    kind = "velocity"
    summary = "A small recurrent network. Usually the most accurate, and the slowest to train."
    settings_type = RecurrentSettings

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        velocity = np.vstack([recording.column("velocity") for recording in recordings])
        scale = np.sqrt(np.mean(velocity**2))
        self._train(
            recordings, velocity / scale, np.concatenate(self.settings.training_bins(recordings)), progress
        )
        for name in ("out", "out_offset"):
            self.params[name] *= scale

    def _step(self, z: Array) -> Decode:
        return Decode(self._network(z), NO_PROBABILITIES)


class RecurrentGate(_Recurrent, Gate):
    name = "recurrent-gate"
    summary = "A small recurrent network that tells moving from holding."
    settings_type = ClassifierSettings

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        self._train_classes(recordings, self._labels(recordings), progress)

    def _step(self, z: Array) -> Decode:
        still, moving = self._network(z)
        return self._verdict(moving - still)


class RecurrentLabel(_Recurrent, LabelDecoder):
    name = "recurrent-label"
    summary = "A small recurrent network for hand movements. Learns from earlier sessions too."
    settings_type = ClassifierSettings
    uses_history = calibrated = True

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        self._train_classes(recordings, self._learn_classes(recordings), progress)

    def _step(self, z: Array) -> Decode:
        return self._most_likely(softmax(self._network(z)))
