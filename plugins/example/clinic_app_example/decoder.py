"""`--decoder nearest-mean`: the movement whose average is closest."""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from clinic_app.api import Decode, Decoder, Progress, Recording, Settings


class NearestMeanSettings(Settings):
    memory: float = Field(0.7, ge=0, lt=1)  # The share of the running average that each bin keeps.


class NearestMean(Decoder):
    name = "nearest-mean"
    kind = "label"
    summary = "An example: the movement whose average is closest."
    settings_type = NearestMeanSettings

    @property
    def probability_names(self) -> tuple[str, ...]:
        return tuple(self.info["classes"])

    def reset(self) -> None:
        self._average = np.zeros(self.params["means"].shape[1])

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        z = np.vstack([recording.features for recording in recordings])
        labels = np.concatenate([recording.column("label") for recording in recordings])
        self.info["classes"] = np.unique(labels).tolist()
        self.params["means"] = np.array([z[labels == name].mean(axis=0) for name in self.info["classes"]])

    def _step(self, z: NDArray[np.float64]) -> Decode:
        self._average += (1 - self.settings.memory) * (z - self._average)
        distances = np.square(self.params["means"] - self._average).sum(axis=1)
        weights = np.exp(distances.min() - distances)
        return Decode(self.info["classes"][distances.argmin()], weights / weights.sum())
