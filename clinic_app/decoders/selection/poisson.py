"""Target selection with independent Poisson counts."""

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Recording
from clinic_app.decoders.selection.base import SelectionDecoder, SelectionSettings, Windows


class PoissonSettings(SelectionSettings):
    floor_spikes: float = Field(
        0.5, gt=0
    )  # Added to each target's total, so that one spike rules nothing out.


class Poisson(SelectionDecoder[PoissonSettings]):
    name = "poisson"
    title = "Spike-count selection"
    summary = "Picks the target whose usual spike counts fit best."
    settings_type = PoissonSettings

    @classmethod
    def applies_to(cls, recording: Recording) -> bool:
        counts = recording.layout.unit != "dB" and not (recording.features < 0).any()
        return super().applies_to(recording) and counts

    def _counts(self, z: Array) -> Array:
        return np.asarray(
            z * self.params["input_scale"].mean(axis=0) + self.params["input_mean"].mean(axis=0)
        )

    def _rates(self, windows: Windows) -> Array:
        bins = np.bincount(windows.labels) * windows.bins
        return np.asarray(
            np.maximum(self._counts(windows.centres), 0) + self.settings.floor_spikes / bins[:, None]
        )

    def _fit_windows(self, windows: Windows) -> None:
        if self.params["input_mean"].min() <= 0:
            raise UserError("poisson needs spike counts, and this signal goes below zero. Use gaussian.")
        rates = self._rates(windows)
        self.params.update(log_rates=np.log(rates), total_rates=rates.sum(axis=1))

    def _log_likelihoods(self, mean_z: Array, bins: int) -> Array:
        return np.asarray(
            bins * (self.params["log_rates"] @ self._counts(mean_z) - self.params["total_rates"])
        )

    def choose_with_subsets(self, taught: Windows, tested: Array, orders: Array, sizes: Array) -> Array:
        rates = self._rates(taught)
        each = self._counts(tested)[:, None] * np.log(rates) - rates  # Windows x classes x channels.
        places = np.full((len(orders), rates.shape[1]), np.inf)
        np.put_along_axis(places, orders, np.arange(orders.shape[1]), axis=1)
        chosen = [np.tensordot((places < size).astype(float), each, (1, 2)).argmax(axis=-1) for size in sizes]
        return np.stack(chosen, axis=1)
