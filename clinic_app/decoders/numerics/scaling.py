"""Standardising features, in batches so that a long recording needs little more memory than itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from clinic_app.core.arrays import Array

BATCH_BINS = 16_384
MAX_Z = 1e12  # Beyond this a value is as meaningless as an infinite one, and would overflow a network.


def batches(bins: int) -> Iterator[slice]:
    return (slice(start, start + BATCH_BINS) for start in range(0, bins, BATCH_BINS))


def z_scores(features: Array, mean: Array, scale: Array) -> Array:
    """From (bins x) bands x channels to (bins x) channels: each band is standardised, then they are averaged."""
    with np.errstate(all="ignore"):
        z: Array = (features - mean) / scale
        z[~(np.abs(z) < MAX_Z)] = 0.0
    return z[..., 0, :] if z.shape[-2] == 1 else np.asarray(z.mean(axis=-2))


@dataclass(frozen=True, eq=False)
class LazyZScores:
    """Bins x channels, computed only for the slice that is asked for."""

    features: Array
    columns: Array
    mean: Array
    scale: Array

    def __len__(self) -> int:
        return len(self.features)

    def __getitem__(self, bins: slice) -> Array:
        return z_scores(self.features[bins][:, self.columns], self.mean, self.scale)


def mean_and_scale(pieces: Sequence[Array]) -> tuple[Array, Array]:
    """Each column's mean and standard deviation over its finite values; the latter is 0 if it is constant."""
    origin = np.nan_to_num(pieces[0][0].astype(float), nan=0, posinf=0, neginf=0)  # Keeps the sums small.
    count, total, squares = np.zeros((3, len(origin)))
    for piece in pieces:
        for bins in batches(len(piece)):
            values = piece[bins] - origin
            sound = np.abs(values) < 1e100
            values[~sound] = 0
            count += sound.sum(axis=0)
            total += values.sum(axis=0)
            squares += np.einsum("ij,ij->j", values, values)
    shift = total / np.maximum(count, 1)
    scale = np.sqrt(np.maximum(squares / np.maximum(count, 1) - shift**2, 0))
    return origin + shift, np.where(scale > 1e-7 * np.abs(origin + shift), scale, 0.0)
