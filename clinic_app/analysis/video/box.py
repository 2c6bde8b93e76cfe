"""Suggesting a box round the hand: the part of the picture that is still before cues and moves after them."""

from collections.abc import Sequence

import cv2
import numpy as np

from clinic_app.analysis.video.change import Range, changed, difference
from clinic_app.analysis.video.spool import Box, Spool
from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress

WHOLE_PICTURE: Box = (0.0, 0.0, 1.0, 1.0)
MAX_TRIALS = 40


def suggest_box(
    spool: Spool, trials: Sequence[tuple[float, float, float]], progress: Progress
) -> tuple[Box, Array | None]:
    """Each trial is its start, cue and end. Returns the box, and which pixels move regardless of the cues."""
    seen: list[tuple[Array, Array, Array]] = []
    for start_s, cue_s, stop_s in trials[:: -(-len(trials) // MAX_TRIALS)]:
        progress(len(seen) / min(len(trials), MAX_TRIALS))
        clip = spool.between(start_s, stop_s)
        if 2 <= (cue := int(np.searchsorted(clip.times_s, cue_s))) < len(clip.whole):
            seen.append(_movements(clip.whole[:cue], clip.whole[cue:]))
    if not seen:
        return WHOLE_PICTURE, None
    # Something that crosses the picture in one trial would join every region to every other.
    areas = np.array([after.mean() for *_, after in seen])
    usual = np.median(areas[areas > 0]) if areas.any() else 0.0
    seen = [masks for masks, area in zip(seen, areas, strict=True) if area <= max(0.15, 2.5 * usual)]
    reach = np.ones((max(3, max(seen[0][0].shape) // 25),) * 2, np.uint8)
    count, regions = cv2.connectedComponents(cv2.dilate(np.any(seen, axis=(0, 1)).astype(np.uint8), reach))
    before, wandered, after = (
        np.array([np.bincount(regions[moved], minlength=count) for moved in masks])
        for masks in zip(*seen, strict=True)
    )
    going = wandered > 0.02 * after
    answers = np.where(going, 0, np.sqrt(after)).sum(axis=0)
    stirs, wanders = (before > 3).mean(axis=0), (going & (wandered > 3)).mean(axis=0)
    restless = (stirs > 0.6) & (wanders > 0.35)
    # In few trials a fidget can pass for a tremor. It is not the hand if a still part answers half as well.
    restless |= (stirs > 0.3) & (answers < 2 * answers[stirs <= 0.3].max(initial=0))
    if not (answers * ~restless).any():
        # Nothing answers the cues; with few of them, the restless part may be the hand.
        return WHOLE_PICTURE, restless[regions] if len(seen) >= 4 else None
    chosen = np.isin(regions, np.flatnonzero((answers >= 0.15 * answers[~restless].max()) & ~restless))
    left, top, width, height = cv2.boundingRect(cv2.dilate(chosen.astype(np.uint8), reach))
    rows, columns = chosen.shape
    return (left / columns, top / rows, width / columns, height / rows), restless[regions]


def _movements(before: Array, after: Array) -> tuple[Array, Array, Array]:
    """What moved before the cue; what went somewhere new before it, unlike a tremor; and what did so after it."""
    early, usual = Range(_some(before[: max(1, round(0.7 * len(before)))], 11)), Range(_some(before, 16))
    return (
        changed(np.max([difference(before[-1], image) for image in _some(before[:-1], 3)], axis=0)),
        changed(early.excess(before[-1])),
        changed(np.max([usual.excess(image) for image in _some(after, 8)], axis=0)),
    )


def _some(images: Array, count: int) -> Array:
    return np.asarray(images[np.unique(np.linspace(0, len(images) - 1, count).astype(int))])
