"""Arrays of any shape as rows in time: either way round, in three dimensions, sparse, or one a trial."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import MAX_CHANNELS, numbered_channels
from clinic_app.formats.readers.matlab import Each
from clinic_app.formats.stream import Stream, rows_of, spikes, unread

MOST_PER_TRIAL = 3  # A vector this short, such as a target's place, is one value and not a stretch of time.
_NO_TIMES = "The file gives no times between its trials, so they are placed 1 s apart."
_AXES = "file.axes says otherwise."


def _signal(name: str, channels: int, samples: int, read: Any, **more: Any) -> Stream:
    return Stream(
        name, "signal", numbered_channels(min(channels, 100 * MAX_CHANNELS)), samples, None, read, **more
    )


def matrix(name: str, values: Any, axes: Sequence[str], lengths: Collection[int]) -> Stream:
    """`lengths` are those that are known to be time's. Otherwise time is the longer side, but runs down `features`."""
    rows, columns = (*values.shape, 1)[:2]
    told = len(axes) == 2 and min(rows, columns) > MOST_PER_TRIAL
    if told:
        across = axes[1] == "time"
    elif (rows in lengths) != (columns in lengths):
        across = columns in lengths
    else:
        across = columns > rows and (name.casefold() != "features" or columns > MAX_CHANNELS)
    if hasattr(values, "toarray"):
        sparse = cache(lambda: (values.T if across else values).tocsr().astype(np.float32))
        read: Any = lambda start, stop: sparse()[start:stop].toarray()  # noqa: E731
    else:
        read = (lambda start, stop: values[:, start:stop].T) if across else rows_of(values)
    notes = (f"Guessed that '{name}' is channels by time; {_AXES}",) * (
        across and not told and rows > MOST_PER_TRIAL
    )
    return _signal(name, *((rows, columns) if across else (columns, rows)), read, notes=notes, turned=told)


def block(
    name: str, values: Any, axes: Sequence[str], trials: Collection[int], times: Collection[int], last: bool
) -> Stream:
    """Three dimensions. Trials are the axis as long as some other variable, or else the first or the `last`."""
    shape, told = values.shape, len(axes) == 3
    if told:
        order = [axes.index(axis) for axis in ("trials", "time", "channels")]
    else:
        usual = (2, 0, 1) if last else (0, 2, 1)
        trial = next((axis for axis in usual if shape[axis] in trials and shape[axis] not in times), usual[0])
        order = [
            trial,
            *sorted({0, 1, 2} - {trial}, key=lambda axis: (shape[axis] not in times, -shape[axis])),
        ]
    count, rows, channels = (shape[axis] for axis in order)
    laid = cache(lambda: np.asarray(values).transpose(order).reshape(count * rows, channels))
    named = ", ".join(
        f"{shape[axis]} {('trials', 'rows of time', 'channels')[order.index(axis)]}" for axis in range(3)
    )
    notes = (*[f"Guessed that the axes of '{name}' are {named}; {_AXES}"] * (not told), _NO_TIMES)

    def read(start: int, stop: int) -> Array:
        return np.zeros((1, channels), values.dtype) if stop == start else laid()[start:stop]

    return _signal(name, channels, count * rows, read, lengths=np.full(count, rows), notes=notes, turned=told)


def elements(name: str, each: Each, axes: Sequence[str], lengths: Collection[int]) -> Stream:
    """One field of a struct array, or a cell array. `lengths` are those of its other fields' vectors."""
    items = [item.toarray() if hasattr(item, "toarray") else np.asarray(item) for item in each.items]
    filled = [item for item in items if item.size]
    if not filled:
        return unread(name, "It is empty.")
    if all(item.dtype.kind == "U" and item.size == 1 for item in filled):
        texts = np.array([item.item() if item.size else "" for item in items])
        return _signal(name, 1, len(items), rows_of(texts))
    if not all(item.dtype.kind in "biuf" and item.ndim <= 2 for item in filled):
        return unread(name, "Its elements are not all plain numbers, vectors, matrices or texts.")
    if len({item.size for item in filled}) == 1 and filled[0].size <= MOST_PER_TRIAL:
        values = np.array([item.ravel() if item.size else np.full(filled[0].size, np.nan) for item in items])
        return _signal(name, values.shape[1], len(items), rows_of(values))
    if re.search("spike|spk", name.casefold()) and all(map(_could_be_spike_times, filled)):
        found = spikes(name, numbered_channels(len(items)), [item.ravel().astype(float) for item in items])
        return replace(found, notes=(f"Guessed that '{name}' holds each unit's spike times, in seconds.",))
    return _trials(name, items, axes, lengths)


def _could_be_spike_times(item: Array) -> bool:
    return item.ndim <= 1 and bool(np.all(np.diff(item.ravel().astype(float)) > 0))


def _trials(name: str, items: list[Array], axes: Sequence[str], lengths: Collection[int]) -> Stream:
    shapes = np.array([item.shape for item in items if item.size and item.ndim == 2] or [(0, 1)])
    steady = np.ptp(shapes, axis=0) == 0
    if not steady.any():
        return unread(name, "Its elements differ in both their rows and their columns.")
    (rows, columns), told = shapes[0].tolist(), len(axes) > 0 and shapes[0].min() > MOST_PER_TRIAL
    if told:
        across = axes.index("time") > axes.index("channels")
    elif not steady.all():
        across = bool(steady[0])
    else:
        across = columns in lengths if (rows in lengths) != (columns in lengths) else 0 < rows < columns
    channels = rows if across else columns
    parts = [(item.T if across else item).reshape(-1, channels) for item in items]
    laid = cache(lambda: np.vstack([part for part in parts if len(part)]))
    guess = f"Guessed that each '{name}' is {'channels by time' if across else 'time by channels'}; {_AXES}"
    return _signal(
        name,
        channels,
        sum(map(len, parts)),
        lambda start, stop: laid()[start:stop],
        lengths=np.array([len(part) for part in parts]),
        notes=(*[guess] * bool(steady.all() and not told and channels > 1), _NO_TIMES),
        turned=bool(told),
    )
