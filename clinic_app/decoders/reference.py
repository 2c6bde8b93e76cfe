"""What a model remembers of its training signal, so that a later day can be lined up with it."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import Recording
from clinic_app.decoders.scaling import batches
from clinic_app.features.smoothing import Exponential

FACTORS = 12
FACTOR_SMOOTHING_S = 0.6
MAX_BINS, PIECE_BINS = 40_000, 4_000
BURST_Z, MAX_Z = 4.0, 5.0


def calm(z: Array) -> Array:
    """Which bins (of bins x bands x channels) are free of a burst on most channels at once, as from a knock."""
    return np.asarray((z > BURST_Z).mean(axis=(1, 2)) <= 0.5)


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


def last_pieces(recordings: Sequence[Array]) -> Iterator[Array]:
    """The last `MAX_BINS` of some recordings' features, a little at a time."""
    room = MAX_BINS
    for features in reversed(recordings):
        for start in range(max(0, len(features) - room), len(features), PIECE_BINS):
            yield features[start : start + PIECE_BINS]
        room = max(0, room - len(features))


def reference(pieces: Iterable[Array], bin_s: float) -> dict[str, Array]:
    """Model parameters from a day's z-scores, in pieces of bins x bands x channels. Bursts are left out."""
    bins, sums = 0, [np.zeros(())] * 3
    for piece in pieces:
        z = piece[kept] if (kept := calm(piece)).any() else piece
        slow = Exponential(FACTOR_SMOOTHING_S, bin_s).batch(z.mean(axis=1))
        parts = z.sum(axis=0), np.einsum("ijk,ijk->jk", z, z), slow.T @ slow
        bins, sums = bins + len(z), [total + part for total, part in zip(sums, parts, strict=True)]
    mean, squares, slow = (total / bins for total in sums)
    variances, axes = np.linalg.eigh(slow)
    count = max(1, min(FACTORS, len(slow) // 4))
    start = axes[:, -count:] * np.sqrt(np.maximum(variances[-count:], 0) / 2)
    return {
        "reference_mean": mean,
        "reference_variance": np.maximum(squares - mean**2, 0),
        "reference_loadings": refine_factors(slow, start, 30)[0],
    }


def class_reference(recordings: Sequence[Recording], labels: Sequence[Array]) -> dict[str, Array]:
    """Each class's mean z-scores and share of the bins, on the last day that has it. `labels` are indices."""
    classes = max(int(indices.max()) for indices in labels) + 1
    sums, bins = np.zeros((classes, recordings[0].features[:1].shape[1])), np.zeros(classes)
    for recording, indices in zip(recordings, labels, strict=True):
        weight = 1.0 if recording.day == recordings[-1].day else 1e-6
        for batch in batches(len(indices)):
            members = weight * (indices[batch] == np.arange(classes)[:, None])
            sums += members @ recording.features[batch].clip(-MAX_Z, MAX_Z)
            bins += members.sum(axis=1)
    return {"reference_classes": sums / bins[:, None], "reference_shares": bins / bins.sum()}
