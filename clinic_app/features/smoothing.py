"""Causal smoothing of binned features, bin by bin or all at once."""

import math

import numpy as np

from clinic_app.core.arrays import Array


class Exponential:
    """A decaying exponential that falls to 5% in `length_s`, three time constants. 0 is no smoothing."""

    def __init__(self, length_s: float, bin_s: float) -> None:
        self.decay = math.exp(-3 * bin_s / length_s) if length_s > 0 else 0.0
        self._value: Array = np.zeros(1)

    def step(self, row: Array) -> Array:
        self._value = self.decay * self._value + (1 - self.decay) * row
        return self._value

    def batch(self, rows: Array) -> Array:
        """What stepping through bins x columns from the start gives."""
        return self._filtered(rows, np.zeros(1))

    def extend(self, rows: Array) -> Array:
        """Many steps at once."""
        smoothed = self._filtered(rows, self._value)
        self._value = smoothed[-1].copy()
        return smoothed

    def _filtered(self, rows: Array, start: Array) -> Array:
        from scipy.signal import lfilter

        state = np.broadcast_to(self.decay * start, (1, *rows.shape[1:]))
        return np.asarray(lfilter([1 - self.decay], [1, -self.decay], rows, axis=0, zi=state)[0])


class History:
    """The last `bins` rows, oldest first, starting from zeros."""

    def __init__(self, bins: int, columns: int) -> None:
        self._rows = np.zeros((bins, columns))

    def step(self, row: Array) -> Array:
        self._rows[:-1] = self._rows[1:]
        self._rows[-1] = row
        return self._rows

    def batch(self, rows: Array) -> Array:
        """A view, bins x history x columns, of what stepping from the start gives."""
        padded = np.vstack([np.zeros_like(self._rows[1:], dtype=rows.dtype), rows])
        return np.lib.stride_tricks.sliding_window_view(padded, len(self._rows), axis=0).transpose(0, 2, 1)


class Boxcar:
    """The mean of the last `length_s` (0 for no smoothing), starting from zeros."""

    def __init__(self, length_s: float, bin_s: float, columns: int) -> None:
        self._bins = max(1, round(length_s / bin_s))
        self._history = History(self._bins, columns)

    def step(self, row: Array) -> Array:
        return row if self._bins == 1 else np.asarray(self._history.step(row).sum(axis=0) / self._bins)

    def batch(self, rows: Array) -> Array:
        return np.asarray(self._history.batch(rows).mean(axis=1))
