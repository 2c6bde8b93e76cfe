"""What a model remembers of its training signal, so that a later day can be lined up with it."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.features.smoothing import Exponential

FACTORS = 12
SMOOTHING_S = 0.6
MAX_BINS = 40_000


def refine_factors(covariance: Array, loadings: Array, rounds: int) -> tuple[Array, Array]:
    """Rounds of expectation-maximisation from `loadings` (channels x factors), with NumPy alone.

    Returns the loadings, and the matrix (factors x channels) that estimates the factors from a bin.
    """
    variances = np.diag(covariance)
    floor, identity = 0.05 * variances.mean() + 1e-12, np.eye(loadings.shape[1])
    for done in range(rounds + 1):
        weighted = loadings.T / np.maximum(variances - np.square(loadings).sum(axis=1), floor)
        uncertainty = np.linalg.inv(identity + weighted @ loadings)
        reader = uncertainty @ weighted
        if done < rounds:
            cross = covariance @ reader.T
            loadings = cross @ np.linalg.inv(uncertainty + reader @ cross)
    return loadings, reader


def reference_loadings(pieces: list[Array], bin_s: float) -> Array:
    """Channels x factors, from the last z-scores of a day."""
    kept, room = [], MAX_BINS
    for piece in reversed(pieces):
        if room > 0:
            kept.append(Exponential(SMOOTHING_S, bin_s).batch(piece[max(0, len(piece) - room) :]))
            room -= len(piece)
    rates = np.vstack(kept)
    covariance = rates.T @ rates / len(rates)
    variances, axes = np.linalg.eigh(covariance)
    count = max(1, min(FACTORS, len(covariance) // 4))
    return refine_factors(covariance, axes[:, -count:] * np.sqrt(np.maximum(variances[-count:], 0) / 2), 30)[
        0
    ]
