"""Games and the grid as calibration. Only the targets that our own tasks showed are used, never guessed ones."""

from dataclasses import replace

import numpy as np

from clinic_app.core.arrays import stretches
from clinic_app.core.recording import Recording
from clinic_app.store.block import Block
from clinic_app.tasks.cursor import aim

ANSWERED_S = 1.2  # After this long with no answer from the screen, nobody knows what the hand is doing.
RETRY_S = 1.0


def teaching_recording(block: Block, day: str) -> Recording:
    """The block with cues: its own if it has any, or else those that its targets amount to."""
    recording = block.recording(day)
    if "goal" not in block.columns:
        return recording
    rows = np.searchsorted(block.times_s, recording.times_s)
    goal, wanted, clicked, cursor = (
        block.columns[name][rows] for name in ("goal", "wanted", "clicked", "position")
    )
    velocity = np.array(
        [aim(at, to) if np.isfinite(to[0]) else (0, 0) for at, to in zip(cursor, goal, strict=True)]
    )
    doubtful, bins = np.zeros(len(rows), bool), lambda seconds: round(seconds / recording.bin_s)
    for span in stretches(wanted != clicked):
        if span.stop - span.start > bins(ANSWERED_S):
            doubtful[span.start + bins(ANSWERED_S) : span.stop + bins(RETRY_S)] = True
    return replace(recording, velocity=velocity, click=wanted).without(doubtful)
