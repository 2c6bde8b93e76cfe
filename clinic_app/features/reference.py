"""Taking out of each channel what it shares with the others."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.features.binning import Extractor, WholeBins
from clinic_app.features.quality import healthy_channels

MIN_CHANNELS = 4  # The average of fewer is mostly their own signal.
RIDGE = 1e-3


def reference_matrix(method: str, rms: Array, covariance: Array) -> Array:
    """Samples x channels times this are referenced. A dead or noisy channel neither gives nor takes."""
    matrix, used = np.eye(len(rms)), np.flatnonzero(healthy_channels(rms))
    among = np.ix_(used, used)
    if len(used) < MIN_CHANNELS:
        return matrix
    if method == "average":
        matrix[among] -= 1 / len(used)
    else:
        shared = covariance[among]
        precision = np.linalg.inv(shared + RIDGE * np.diag(np.diag(shared)))
        matrix[among] = precision / np.diag(precision)
    return matrix


class Referenced(WholeBins):
    def __init__(self, inner: Extractor, rate_hz: float, matrix: Array) -> None:
        super().__init__(rate_hz, inner.bin_s, inner.columns)
        self.unit, self.bands, self.counted = inner.unit, inner.bands, inner.counted
        self._inner, self._matrix = inner, matrix.astype(np.float32)
        self._offset = np.full(len(matrix), np.nan, np.float32)

    def features(self, samples: Array) -> Array:
        # Without their offsets, a channel that drops out leaves no step in the others.
        self._offset = np.where(np.isfinite(self._offset), self._offset, samples[0])
        with np.errstate(invalid="ignore"):
            values = samples - self._offset
        sound = np.isfinite(values).all(axis=0)
        referenced = (values if sound.all() else np.where(sound, values, 0)) @ self._matrix
        referenced[:, ~sound] = np.nan
        self._inner.add(referenced)
        return self._inner.finish()
