"""Velocity by a small recurrent network."""

import hashlib
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import NO_PROBABILITIES, Decode
from clinic_app.decoders.network import NetworkDecoder
from clinic_app.decoders.numerics.gru import GruSettings
from clinic_app.decoders.numerics.pieces import day_ages, piece_edges
from clinic_app.decoders.velocity.base import VelocitySettings

if TYPE_CHECKING:
    from clinic_app.decoders.numerics.gru_network import Lesson, Network

MOST_Z = 3.0
BIN_DROPOUT = 0.1  # Beside that of whole channels.
TUNE_RATE, TUNE_SHARE = 0.4, 0.6  # Of the learning rate, and of the stretches that come from the last day.


class RecurrentSettings(GruSettings, VelocitySettings):
    # With several days, it learns from all the earlier ones, and is then tuned on the last.
    day_steps: int = Field(250, ge=10)  # For each earlier day.
    most_steps: int = Field(1500, ge=10)
    tune_steps: int = Field(120, ge=10)
    recency: float = Field(0.85, gt=0, le=1)  # How much a day counts, beside the one after it.
    day_dropout: float = Field(0.2, ge=0, lt=1)  # Of whole channels, which come and go between days.


class Recurrent(NetworkDecoder[RecurrentSettings]):
    name = "recurrent"
    title = "Network steering"
    kind = "velocity"
    summary = (
        "A small recurrent network. The most accurate on long recordings of real movement, and slow to train."
    )
    settings_type = RecurrentSettings

    def __init__(self, settings: RecurrentSettings | None = None) -> None:
        super().__init__(settings)
        self._pretrained: dict[bytes, Network] = {}

    def fresh(self) -> Self:
        """Cross-validation folds share the network of the earlier days, which is the slow part."""
        decoder = super().fresh()
        decoder._pretrained = self._pretrained
        return decoder

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        earlier = [recording for recording in recordings if recording.day != recordings[-1].day]
        velocity = np.vstack([recording.column("velocity") for recording in earlier or recordings])
        scale = float(np.sqrt(np.mean(velocity**2))) or 1.0
        if earlier:
            self.params.update(
                self._over_days(earlier, recordings, scale, progress).arrays(), most_z=np.array(MOST_Z)
            )
        else:
            self._train(recordings, velocity / scale, self.settings.training_bins(recordings), progress)
        for name in ("out", "out_offset"):
            self.params[name] *= scale

    def _over_days(
        self, earlier: list[Recording], every: list[Recording], scale: float, progress: Progress
    ) -> "Network":
        from clinic_app.decoders.numerics.gru_network import train

        own, lesson = self.settings, self._lesson(earlier, scale, 0.0)
        steps = min(
            own.most_steps, max(own.steps, own.day_steps * len({recording.day for recording in earlier}))
        )
        robust = own.model_copy(
            update={"steps": steps, "lost_channels": own.day_dropout, "dropout": BIN_DROPOUT}
        )
        if (
            key := hashlib.sha256(lesson.values.tobytes() + lesson.targets.tobytes()).digest()
        ) not in self._pretrained:
            self._pretrained[key] = train(robust, lesson, progress.part(0, 0.9))
        gentle = robust.model_copy(
            update={"steps": own.tune_steps, "learning_rate": own.learning_rate * TUNE_RATE}
        )
        return train(
            gentle, self._lesson(every, scale, TUNE_SHARE), progress.part(0.9, 1), self._pretrained[key]
        )

    def _lesson(self, pieces: list[Recording], scale: float, last_share: float) -> "Lesson":
        """Recent days are drawn more often, and the last one at least `last_share` of the time."""
        from clinic_app.decoders.numerics.gru_network import Lesson

        ages, lengths = day_ages(pieces), np.array([len(piece) for piece in pieces])
        chances = self.settings.recency**ages * lengths / np.bincount(ages, lengths)[ages]
        last = chances * (ages == 0)
        chances = (1 - last_share) * chances / chances.sum() + last_share * last / last.sum()
        values = np.vstack([_squashed(piece.features, MOST_Z).astype(np.float32) for piece in pieces])
        velocity = np.vstack([piece.column("velocity") for piece in pieces]) / scale
        return Lesson(values, velocity, self.settings.training_bins(pieces), piece_edges(pieces), chances)

    def _step(self, z: Array) -> Decode:
        most_z = self.params.get("most_z")
        return Decode(self._network(z if most_z is None else _squashed(z, float(most_z))), NO_PROBABILITIES)


def _squashed(z: Array, most_z: float) -> Array:
    """One day's outliers say nothing about another's."""
    return most_z * np.tanh(z / most_z)
