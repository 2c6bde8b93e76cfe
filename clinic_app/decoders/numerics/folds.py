"""Cross-validation folds that never split a trial and never shuffle bins."""

from collections.abc import Sequence

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import REST, Recording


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


def unseen_labels(labels: Array, usable: Array, fold_of: Array) -> list[str]:
    """Those that all lie in one fold, and so cannot have been learnt when it is tested."""
    return [
        str(name) for name in np.unique(labels[usable]) if np.ptp(fold_of[usable & (labels == name)]) == 0
    ]


def folds_by_label(recordings: Sequence[Recording], count: int) -> Array:
    """For labels that come in blocks: each one's own trials are shared out in order. Rest goes with the trial before."""
    labels = np.concatenate([recording.column("label") for recording in recordings])
    usable = np.concatenate([recording.usable_bins for recording in recordings])
    keys = [r.column("label") if r.trial is None else r.trial for r in recordings]
    begins = np.concatenate([np.append(True, key[1:] != key[:-1]) for key in keys if len(key)])
    part, cued = np.cumsum(begins) - 1, np.flatnonzero(usable & (labels != REST))
    parts, firsts = np.unique(part[cued], return_index=True)
    names, folds = labels[cued[firsts]], np.zeros(len(parts), int)
    for name in np.unique(names):
        own = np.flatnonzero(names == name)
        folds[own] = np.arange(len(own)) * count // len(own)
    return (
        np.asarray(folds[np.maximum(np.searchsorted(parts, part, side="right") - 1, 0)])
        if len(parts)
        else 0 * part
    )
