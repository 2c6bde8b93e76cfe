"""Factor analysis of smoothed rates."""

import warnings

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.decoders.numerics.algebra import shrunk


def factor_model(covariance: Array, count: int) -> tuple[Array, Array]:
    """Loadings (factors x channels) and private variances of channels with this covariance."""
    from sklearn.decomposition import FactorAnalysis
    from sklearn.exceptions import ConvergenceWarning

    # The fit depends only on the covariance, so a few rows that have it stand in for every bin.
    root = np.linalg.cholesky(shrunk(covariance, 1e-6)).T * np.sqrt(len(covariance))
    model = FactorAnalysis(min(count, len(covariance)), svd_method="lapack", tol=0.05, max_iter=100)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # The last digits do not move the subspace.
        model.fit(np.vstack([root, -root]))
    return model.components_, np.maximum(model.noise_variance_, 1e-4 * np.diag(covariance).mean())


def factor_projection(rates: Array, count: int) -> Array:
    """The matrix, channels x factors, from centred rates (bins x channels) to the factors' expected values."""
    loadings, private = factor_model(np.atleast_2d(np.cov(rates.T, bias=True)), count)
    weighted = loadings / private
    return np.asarray(np.linalg.solve(np.eye(len(loadings)) + weighted @ loadings.T, weighted).T)
