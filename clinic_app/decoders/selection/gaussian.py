"""Target selection with Gaussian counts."""

from typing import Literal

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.decoders.numerics.algebra import shrunk
from clinic_app.decoders.selection.base import SelectionDecoder, SelectionSettings, Windows

MAX_PER_TARGET_CHANNELS = 1024  # Beyond this the covariances outgrow a model file.


class GaussianSettings(SelectionSettings):
    shrinkage: float | None = Field(None, gt=0, le=1)  # By default, Ledoit and Wolf's estimate.
    # Santhanam et al. fit each target its own, which takes more trials than a person's calibration has.
    covariance: Literal["pooled", "per-target"] = "pooled"


class Gaussian(SelectionDecoder[GaussianSettings]):
    name = "gaussian"
    title = "Pattern selection"
    summary = "Picks the best-fitting target, allowing for noise that channels share."
    settings_type = GaussianSettings

    def _covariances(self, windows: Windows) -> list[Array]:
        """One for all classes, or one for each."""
        from sklearn.covariance import ledoit_wolf_shrinkage

        groups = [residuals := windows.residuals]
        if self.settings.covariance == "per-target":
            if residuals.shape[1] > MAX_PER_TARGET_CHANNELS:
                raise UserError(
                    f"A covariance for each target allows {MAX_PER_TARGET_CHANNELS} channels. Use covariance=pooled."
                )
            groups = [residuals[windows.labels == label] for label in np.unique(windows.labels)]
        return [
            shrunk(
                own.T @ own / len(own),
                self.settings.shrinkage or max(0.01, ledoit_wolf_shrinkage(own, assume_centered=True)),
            )
            for own in groups
        ]

    def _fit_windows(self, windows: Windows) -> None:
        centres, covariances = windows.centres, self._covariances(windows)
        if self.settings.covariance == "pooled":
            weights = np.linalg.solve(covariances[0], centres.T).T
            self.params.update(weights=weights, offset=-np.einsum("tc,tc->t", weights, centres) / 2)
        else:
            whiteners = np.linalg.inv(np.linalg.cholesky(np.array(covariances)))
            offset = np.log(whiteners.diagonal(axis1=1, axis2=2)).sum(axis=1)
            self.params.update(centres=centres, whiteners=whiteners, offset=offset)

    def _log_likelihoods(self, mean_z: Array, bins: int) -> Array:
        share = bins / (self._window.stop - self._window.start)
        if self.settings.covariance == "pooled":
            return np.asarray(share * (self.params["weights"] @ mean_z + self.params["offset"]))
        white = np.einsum("tij,tj->ti", self.params["whiteners"], mean_z - self.params["centres"])
        # The mean of part of a window varies more, by the inverse of its share.
        return np.asarray(self.params["offset"] - share * (white**2).sum(axis=1) / 2)

    def choose_with_subsets(self, taught: Windows, tested: Array, orders: Array, sizes: Array) -> Array:
        """The covariance is shrunk once, for all channels. One Cholesky factor then serves every size of an order."""
        from scipy.linalg import solve_triangular

        centres, covariances = taught.centres, self._covariances(taught)
        points, included = np.vstack([tested, centres]).T, (np.arange(orders.shape[1]) < sizes[:, None]) * 1.0
        chosen = []
        for order in orders:
            costs = []
            for label in range(len(centres)):
                if label < len(covariances):  # A pooled covariance is factored once.
                    factor = np.linalg.cholesky(covariances[label][order][:, order])
                    white = solve_triangular(factor, points[order], lower=True, check_finite=False)
                    spread = np.log(factor.diagonal())[:, None]
                gaps = white[:, : len(tested)] - white[:, len(tested) + label, None]
                costs.append(included @ (gaps**2 / 2 + spread))
            chosen.append(np.argmin(costs, axis=0))
        return np.array(chosen)
