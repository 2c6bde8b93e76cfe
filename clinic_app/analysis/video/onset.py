"""The first frame of sustained movement after a cue."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clinic_app.analysis.video.box import suggest_box
from clinic_app.analysis.video.spool import Box, Frames, Spool, cropped
from clinic_app.analysis.video.trial import BEFORE_S, CONFIRM_S, Onset, judge
from clinic_app.core.progress import Progress


@dataclass(frozen=True)
class Onsets:
    trials: list[Onset]
    box: Box
    picture_size: tuple[int, int]


def find_onsets(
    frames: Frames,
    cues_s: Sequence[float],
    window_s: float,
    box: Box | None = None,
    progress: Progress | None = None,
) -> Onsets:
    """An onset is sought for `window_s` after each cue, or until the next. With no box, one is suggested."""
    progress = progress or Progress()
    ordered = np.unique(cues_s)
    ends_s = np.minimum(ordered + window_s, np.append(ordered[1:], np.inf))
    trials = list(zip((ordered - BEFORE_S).tolist(), ordered.tolist(), ends_s.tolist(), strict=True))
    spans_s = [(start_s, end_s + CONFIRM_S) for start_s, _, end_s in trials]
    found = {}
    with Spool(frames, spans_s, box, progress.part(0, 0.5)) as spool:
        used, ignored = (box, None) if box else suggest_box(spool, trials, progress.part(0.5, 0.6))
        for index, (start_s, cue_s, end_s) in enumerate(trials):
            progress(0.6 + 0.4 * index / len(trials))
            clip = spool.between(start_s, end_s + CONFIRM_S)
            if box is None and len(clip.whole):
                clip = replace(
                    clip, boxed=cropped(clip.whole if ignored is None else clip.whole * ~ignored, used)
                )
            found[cue_s] = judge(clip, cue_s, end_s, used)
        return Onsets([found[cue_s] for cue_s in cues_s], used, spool.picture_size)
