"""Velocity by a small recurrent network."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import NO_PROBABILITIES, Decode
from clinic_app.decoders.network import NetworkDecoder
from clinic_app.decoders.numerics.gru import GruSettings
from clinic_app.decoders.velocity.base import VelocitySettings


class RecurrentSettings(GruSettings, VelocitySettings):
    pass


class Recurrent(NetworkDecoder[RecurrentSettings]):
    name = "recurrent"
    kind = "velocity"
    summary = "A small recurrent network. Usually the most accurate, and the slowest to train."
    settings_type = RecurrentSettings

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        velocity = np.vstack([recording.column("velocity") for recording in recordings])
        scale = np.sqrt(np.mean(velocity**2))
        self._train(recordings, velocity / scale, self.settings.training_bins(recordings), progress)
        for name in ("out", "out_offset"):
            self.params[name] *= scale

    def _step(self, z: Array) -> Decode:
        return Decode(self._network(z), NO_PROBABILITIES)
