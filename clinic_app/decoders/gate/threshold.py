"""The baseline gate: still whenever the decoded speed is low."""

import math

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.core.settings import Settings
from clinic_app.decoders.base import Decode
from clinic_app.decoders.gate.base import Gate
from clinic_app.decoders.numerics.algebra import regress
from clinic_app.decoders.numerics.pieces import settled_bins
from clinic_app.features.smoothing import Exponential


class ThresholdSettings(Settings):
    smoothing_s: float = Field(0.3, ge=0, le=5)
    speed: float | None = Field(None, gt=0)  # In the recording's units; by default, the one that splits best.


class Threshold(Gate[ThresholdSettings]):
    name = "threshold"
    title = "Speed gate"
    summary = "Holds the cursor whenever a linear estimate of its speed is low."
    settings_type = ThresholdSettings

    @classmethod
    def applies_to(cls, recording: Recording) -> bool:
        return recording.velocity is not None

    def reset(self) -> None:
        self._smoother = Exponential(self.settings.smoothing_s, self.layout.bin_s)

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        moving = np.concatenate(self._labels(recordings))
        rates = np.vstack(
            [Exponential(self.settings.smoothing_s, self.layout.bin_s).batch(r.features) for r in recordings]
        )
        velocity = np.vstack([recording.column("velocity") for recording in recordings])
        used = settled_bins(recordings, self.settings.smoothing_s, moving)
        rates, moving = rates[used], moving[used]
        weights, offset, _ = regress(rates, velocity[used])
        speeds = np.hypot(*(rates @ weights + offset).T)
        candidates = np.percentile(speeds, np.arange(2, 100, 2))
        best = max(
            candidates, key=lambda speed: np.mean(speeds[moving] > speed) - np.mean(speeds[~moving] > speed)
        )
        self.params.update(
            weights=weights, offset=offset, speed=np.array(self.settings.speed or max(best, 1e-12))
        )

    def _step(self, z: Array) -> Decode:
        speed = math.hypot(*(self._smoother.step(z @ self.params["weights"]) + self.params["offset"]))
        return self._verdict(4 * (speed / self.params["speed"].item() - 1))
