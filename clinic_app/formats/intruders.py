"""Columns whose values show that they are no neural signal, whatever they are called."""

from collections.abc import Sequence

import numpy as np

from clinic_app.core.arrays import Array

MOST_ROWS, FEWEST_ROWS = 20_000, 200
MOST_SHARE = 0.34  # If more columns than this look alike, that is simply how the signal looks.
HELD_ROWS = 8
SAME = 0.995  # A correlation that no neuron has with a movement.


def intruders(values: Array, behaviour: Sequence[Array] = ()) -> dict[int, str]:
    """Each such column of rows x channels, with what gives it away. `behaviour` are columns for the same rows."""
    values = values[:MOST_ROWS].astype(float)
    if len(values) < FEWEST_ROWS:
        return {}
    values = np.where(np.abs(values) < 1e100, values, 0)
    steps = np.diff(values, axis=0)
    changes, varies = np.count_nonzero(steps, axis=0), np.ptp(values, axis=0) > 0
    counts = ((values == np.round(values)) & (values >= 0)).all(axis=0)
    # A rare spike also leaves long stretches unchanged, but always at the lowest value, and comes straight back.
    away = np.count_nonzero(values != values.min(axis=0), axis=0)
    signs = {
        "it counts up": np.mean(steps > 0, axis=0) > 0.98,
        "it holds each value, as a target or a trigger does": (changes > 4) & (away > HELD_ROWS * changes),
        "it is not counts, as the others are": ~counts
        & ((values < 0).any(axis=0) | (_smoothness(values) > 0.9)),
    }
    if np.mean(counts[varies] if varies.any() else 0) < 1 - MOST_SHARE:
        del signs["it is not counts, as the others are"]
    if behaviour:
        known = _unit_columns(np.nan_to_num(np.column_stack(behaviour)[:MOST_ROWS].astype(float)))
        signs["it is a copy of the behaviour"] = (np.abs(known.T @ _unit_columns(values)) > SAME).any(axis=0)
    return {
        int(column): why
        for why, found in signs.items()
        if np.count_nonzero(found & varies) <= MOST_SHARE * np.count_nonzero(varies)
        for column in np.flatnonzero(found & varies)
    }


def _unit_columns(values: Array) -> Array:
    centred = values - values.mean(axis=0)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300))


def _smoothness(values: Array) -> Array:
    unit = _unit_columns(values)
    return np.asarray(np.einsum("ij,ij->j", unit[1:], unit[:-1]))
