"""Cross-validation folds that never split a trial and never shuffle bins."""

from collections.abc import Sequence

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import Recording


def trial_starts(recording: Recording) -> Array:
    """Bins at which the recording may be cut: between trials, clicks or movements where it has them, else anywhere."""
    if recording.trial is not None:
        starts = np.flatnonzero((np.diff(recording.trial) != 0) & (recording.trial[1:] >= 0)) + 1
        if len(starts) > 1:
            return np.asarray(starts[starts > np.argmax(recording.trial >= 0)])
    active = recording.click if recording.click is not None else recording.moving
    if active is not None:
        changes = np.diff(active.astype(int))
        ends, starts = np.flatnonzero(changes < 0), np.flatnonzero(changes > 0)
        ends = ends[ends < starts.max(initial=-1)]
        if len(ends) > 1:
            return np.asarray((ends + starts[np.searchsorted(starts, ends)]) // 2 + 1)
    return np.arange(1, len(recording))


def assign_folds(recordings: Sequence[Recording], count: int) -> Array:
    """A fold number for each bin of the recordings end to end. Each fold is one unbroken stretch."""
    offsets = np.cumsum([0, *map(len, recordings)])
    starts = np.concatenate([[o, *(o + trial_starts(r))] for r, o in zip(recordings, offsets, strict=False)])
    # Folds share out what counts. A stretch that does not goes with the one before it.
    counts = np.logical_or.reduceat(np.concatenate([r.usable_bins for r in recordings]), starts)
    starts = np.append(0, starts[counts][1:])
    cuts = [group[0] for group in np.array_split(starts, min(count, len(starts)))]
    return np.asarray(np.searchsorted(cuts, np.arange(offsets[-1]), side="right") - 1)
