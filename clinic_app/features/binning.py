"""Cutting chunks of any size at bin edges."""

import math
from abc import ABC, abstractmethod

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError


class Extractor(ABC):
    """Turns samples into one row of features a bin, whatever the sizes of the chunks."""

    unit = ""
    bands = 1
    counted = 0  # How many of the first columns are counts, which grow with the time that was watched.

    def __init__(self, rate_hz: float, bin_s: float, columns: int) -> None:
        self.bin_samples = round(rate_hz * bin_s)
        if self.bin_samples < 1:
            raise UserError(f"A {rate_hz:g} Hz signal is too slow for {bin_s * 1000:g} ms bins.")
        self.bin_s = self.bin_samples / rate_hz
        self.columns = columns
        self.pending = 0  # Samples of the unfinished bin.

    def push(self, samples: Array) -> Array:
        """Take samples x channels; return the bins that they complete, bins x columns."""
        # Two sample types keep the compiled kernels to two versions, both ready before a block.
        samples = np.ascontiguousarray(samples, dtype=np.int16 if samples.dtype == np.int16 else np.float32)
        bins = np.empty(((self.pending + len(samples)) // self.bin_samples, self.columns), np.float32)
        start = finished = 0
        while start < len(samples):
            piece = samples[start : start + self.bin_samples - self.pending]
            self.add(piece)
            start += len(piece)
            self.pending += len(piece)
            if self.pending == self.bin_samples:
                bins[finished] = self.finish()
                finished += 1
                self.pending = 0
        return bins

    @abstractmethod
    def add(self, samples: Array) -> None:
        """Take samples that all lie in the current bin."""

    @abstractmethod
    def finish(self) -> Array:
        """The current bin's features. A channel that had non-finite samples gives NaN."""


class WholeBins(Extractor):
    """Works on a bin's samples all at once, so the sizes of the chunks cannot matter."""

    def __init__(self, rate_hz: float, bin_s: float, columns: int) -> None:
        super().__init__(rate_hz, bin_s, columns)
        self._pieces: list[Array] = []

    def add(self, samples: Array) -> None:
        self._pieces.append(samples.astype(np.float32))

    def finish(self) -> Array:
        pieces, self._pieces = self._pieces, []
        if not pieces:  # All of it was artifact.
            return np.full(self.columns, np.nan)
        return self.features(pieces[0] if len(pieces) == 1 else np.concatenate(pieces))

    @abstractmethod
    def features(self, samples: Array) -> Array:
        """From the bin's samples x channels, which may be changed."""


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> Array:
    """Starting on a cache line. Vector loads that straddle two make a kernel about a quarter slower."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + 64, np.uint8)
    start = -room.ctypes.data % 64
    return room[start : start + size].view(dtype).reshape(shape)


def padded(channels: int) -> int:
    """A row length that is an odd multiple of 16. Rows a power of two apart evict each other."""
    return 16 * (math.ceil(channels / 16) | 1)
