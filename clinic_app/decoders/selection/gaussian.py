"""Target selection with Gaussian counts."""

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.decoders.numerics.algebra import shrunk
from clinic_app.decoders.selection.base import SelectionDecoder, SelectionSettings


class GaussianSettings(SelectionSettings):
    shrinkage: float | None = Field(None, gt=0, le=1)  # By default, Ledoit and Wolf's estimate.


class Gaussian(SelectionDecoder):
    """The targets share one shrunken covariance: a calibration has too few trials for one each."""

    name = "gaussian"
    summary = "Picks the best-fitting target, allowing for noise that channels share."
    settings_type = GaussianSettings

    def _fit_targets(self, centres: Array, residuals: Array, bins: Array) -> None:
        from sklearn.covariance import ledoit_wolf_shrinkage

        amount = self.settings.shrinkage or max(0.01, ledoit_wolf_shrinkage(residuals, assume_centered=True))
        weights = np.linalg.solve(shrunk(residuals.T @ residuals / len(residuals), amount), centres.T).T
        self.params.update(weights=weights, offset=-np.einsum("tc,tc->t", weights, centres) / 2)

    def _log_likelihoods(self, mean_z: Array, bins: int) -> Array:
        share = bins / (self._window.stop - self._window.start)
        return np.asarray(share * (self.params["weights"] @ mean_z + self.params["offset"]))
