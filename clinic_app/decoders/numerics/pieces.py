"""Learning from a recording that comes in pieces, laid end to end."""

import math
from collections.abc import Sequence

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import Recording


def piece_edges(pieces: Sequence[Recording]) -> Array:
    """The bin at which each piece starts, then the total."""
    return np.cumsum([0, *map(len, pieces)])


def day_ages(pieces: Sequence[Recording]) -> Array:
    """For each piece, how many days of recording came after its own."""
    days = list(dict.fromkeys(piece.day for piece in reversed(pieces)))
    return np.array([days.index(piece.day) for piece in pieces])


def by_piece(values: Array, pieces: Sequence[Recording]) -> list[Array]:
    return np.split(values, piece_edges(pieces)[1:-1])


def settled_bins(pieces: Sequence[Recording], memory_s: float, classes: Array | None = None) -> Array:
    """False for the first `memory_s` after each cut, where a filter still lacks the past that it would have live.

    The first piece starts as a block does, and is kept whole. If the pieces are so short that half of all bins,
    or of one of the `classes` (one a bin), would go, every bin is kept: a cold start is then the lesser harm.
    """
    edges = piece_edges(pieces)
    settled = np.ones(edges[-1], bool)
    for start in edges[1:-1]:
        settled[start : start + math.ceil(memory_s / pieces[0].bin_s - 1e-9)] = False
    groups = [settled] if classes is None else [settled[classes == value] for value in np.unique(classes)]
    return settled if all(group.mean() >= 0.5 for group in groups) else np.ones_like(settled)
