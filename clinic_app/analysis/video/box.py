"""Suggesting a box round the hand: the part of the picture that is still before cues and moves after them."""

from collections.abc import Sequence

import cv2
import numpy as np

from clinic_app.analysis.video.change import difference
from clinic_app.analysis.video.spool import Box, Spool
from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress

WHOLE_PICTURE: Box = (0.0, 0.0, 1.0, 1.0)
MOVED_LEVELS = 14
MAX_TRIALS = 40


def suggest_box(
    spool: Spool, trials: Sequence[tuple[float, float, float]], progress: Progress
) -> tuple[Box, Array | None]:
    """Each trial is its start, cue and end. Returns the box, and which pixels move regardless of the cues."""
    before: list[Array] = []
    after: list[Array] = []
    for start_s, cue_s, stop_s in trials[:: -(-len(trials) // MAX_TRIALS)]:
        progress(len(before) / min(len(trials), MAX_TRIALS))
        times_s, _, images = spool.between(start_s, stop_s)
        if 2 <= (cue := int(np.searchsorted(times_s, cue_s))) < len(images):
            before.append(_moved(images[cue - 1], images[: cue - 1], 3))
            after.append(_moved(images[cue - 1], images[cue:], 8))
    if not after:
        return WHOLE_PICTURE, None
    reach = np.ones((max(3, max(after[0].shape) // 25),) * 2, np.uint8)
    ever = cv2.dilate(np.any([*before, *after], axis=0).astype(np.uint8), reach)
    count, regions = cv2.connectedComponents(ever)
    pixels_before, pixels_after = (
        np.array([np.bincount(regions[moved], minlength=count) for moved in masks])
        for masks in (before, after)
    )
    answers = np.where(pixels_before <= 0.02 * pixels_after, np.sqrt(pixels_after), 0).sum(axis=0)
    restless = (pixels_before > 3).mean(axis=0) > 0.6
    if not (answers * ~restless).any():
        # Nothing answers the cues; with few of them, the restless part may be the hand.
        return WHOLE_PICTURE, restless[regions] if len(before) >= 4 else None
    chosen = np.isin(regions, np.flatnonzero((answers >= 0.15 * answers[~restless].max()) & ~restless))
    left, top, width, height = cv2.boundingRect(cv2.dilate(chosen.astype(np.uint8), reach))
    rows, columns = chosen.shape
    return (left / columns, top / rows, width / columns, height / rows), restless[regions]


def _moved(reference: Array, images: Array, samples: int) -> Array:
    chosen = np.unique(np.linspace(0, len(images) - 1, samples).astype(int))
    moved = np.any([difference(reference, images[index]) > MOVED_LEVELS for index in chosen], axis=0)
    return cv2.morphologyEx(moved.astype(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8)).astype(bool)
