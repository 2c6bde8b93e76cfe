"""The linear filter: least squares from recent bins to velocity."""

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import NO_PROBABILITIES, Decode, Decoder
from clinic_app.decoders.numerics.pieces import by_piece
from clinic_app.decoders.velocity.base import VelocitySettings
from clinic_app.features.smoothing import History

MAX_WEIGHTS = 12_000
_BATCH_BINS = 2048


class LinearSettings(VelocitySettings):
    history_s: float = Field(0.2, ge=0, le=2)
    ridge: float = Field(1e-4, gt=0)  # A share of each input's variance: keeps twin channels solvable.


class Linear(Decoder[LinearSettings]):
    name = "linear"
    title = "Quick steering"
    kind = "velocity"
    summary = "Least squares on the last 200 ms. Quick to respond, but jittery."
    settings_type = LinearSettings

    def reset(self) -> None:
        self._history = History(self._bins, len(self.params["weights"]) // self._bins)

    @property
    def _bins(self) -> int:
        return round(self.settings.history_s / self.layout.bin_s) + 1

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        channels = recordings[0].features.shape[1]
        size = self._bins * channels + 1
        if size > MAX_WEIGHTS:
            raise UserError(f"linear would need {size} weights; the limit is {MAX_WEIGHTS}. Lower history_s.")
        # The normal equations are summed in batches, so memory does not grow with the recording.
        gram, cross = np.zeros((size, size)), np.zeros((size, 2))
        total, done = sum(map(len, recordings)), 0
        masks = by_piece(self.settings.training_bins(recordings, self.settings.history_s), recordings)
        for recording, used in zip(recordings, masks, strict=True):
            windows = History(self._bins, channels).batch(recording.features)
            for start in range(0, len(recording), _BATCH_BINS):
                batch = windows[start : start + _BATCH_BINS]
                design = np.column_stack([batch.reshape(len(batch), -1), np.ones(len(batch))])
                design *= used[start : start + _BATCH_BINS, None]
                gram += design.T @ design
                cross += design.T @ recording.column("velocity")[start : start + _BATCH_BINS]
                done += len(batch)
                progress(0.9 * done / total)
        gram[np.diag_indices(size - 1)] += self.settings.ridge * total
        solution = np.linalg.solve(gram, cross)
        self.params.update(weights=solution[:-1], offset=solution[-1])

    def _step(self, z: Array) -> Decode:
        velocity = self._history.step(z).ravel() @ self.params["weights"] + self.params["offset"]
        return Decode(velocity, NO_PROBABILITIES)
