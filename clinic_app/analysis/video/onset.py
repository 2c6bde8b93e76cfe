"""The first frame of sustained movement after a cue."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from clinic_app.analysis.video.box import suggest_box
from clinic_app.analysis.video.change import change
from clinic_app.analysis.video.spool import Box, Frames, Spool, cropped
from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress

BEFORE_S = 0.5
STILL_S = 0.2  # The hand must be still for this long before the cue.
SUSTAINED_S = 0.1
CONFIRM_S = 0.5
MOVED_LEVELS = 10.0  # A real movement changes its pixels by at least this many grey levels.
ON_ITS_WAY = 0.08
Status = Literal["moved", "no-movement", "already-moving", "no-video"]


@dataclass(frozen=True)
class Onset:
    status: Status
    time_s: float | None = None
    frame: int | None = None  # Counted from zero.
    gap_s: float | None = None  # Since the frame before: the movement began somewhere in this time.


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
            times_s, numbers, images = spool.between(start_s, end_s + CONFIRM_S)
            if box is None and len(images):
                images = cropped(images if ignored is None else images * ~ignored, used)
            found[cue_s] = _onset(times_s, numbers, images, cue_s, end_s)
        return Onsets([found[cue_s] for cue_s in cues_s], used, spool.picture_size)


def _onset(times_s: Array, numbers: Array, images: Array, cue_s: float, end_s: float) -> Onset:
    cue = max(int(np.searchsorted(times_s, cue_s, side="right")), 1)
    if len(images) < cue + 3 or abs(times_s[cue - 1] - cue_s) > BEFORE_S / 2:
        return Onset("no-video")

    @cache
    def apart(first: int, second: int) -> float:
        return change(images[max(first, 0)], images[min(second, len(images) - 1)])

    def after(index: int, seconds: float) -> int:
        return int(np.searchsorted(times_s, times_s[index] + seconds - 1e-6))

    still = min(after(cue - 1, -STILL_S), max(cue - 3, 0))
    noise = float(np.median([apart(index - 1, index) for index in range(1, max(cue, 3))]))
    # Both ways of looking back must show movement: a single jump is a cut or a knock, not a moving hand.
    middle = (still + cue) // 2
    halves = min(apart(still, middle), apart(middle, cue - 1))
    if apart(still, cue - 1) > MOVED_LEVELS and halves > MOVED_LEVELS / 2:
        return Onset("already-moving")
    stirring, moved = 1.5 * noise + 0.4, max(MOVED_LEVELS, 2.5 * noise)
    for index in range(cue, int(np.searchsorted(times_s, end_s))):
        if apart(index - 1, index) <= stirring and apart(index - 3, index) <= stirring + 0.5:
            continue
        soon, later = max(after(index, SUSTAINED_S), index + 2), after(index, CONFIRM_S)
        starts = min(apart(index - 1, index), apart(index, index + 1)) > stirring
        if not (starts or _creeps(apart, index, soon, stirring)) or apart(index + 1, soon + 1) <= stirring:
            continue
        # It must also get somewhere, and already be on its way: compression can stir a picture too.
        fars = range(soon, later + 1, max(1, (later - soon) // 4))
        reached = max(apart(index + 1, far) for far in fars) if fars else 0.0
        if reached > moved and apart(index, soon) > ON_ITS_WAY * min(reached, 4 * moved):
            return Onset(
                "moved",
                float(times_s[index]),
                int(numbers[index]),
                float(times_s[index] - times_s[index - 1]),
            )
    covered = times_s[-1] >= min(end_s, cue_s + 1) - BEFORE_S / 2 and np.diff(times_s).max() < BEFORE_S
    return Onset("no-movement" if covered else "no-video")


def _creeps(apart: Callable[[int, int], float], index: int, soon: int, stirring: float) -> bool:
    """Slow movement: no single step stands out of the noise, but they add up."""
    steps = [apart(step, step + 1) for step in range(index, soon)]
    return max(steps) <= 2 * stirring and apart(index - 1, soon) > apart(index - 1, index + 1) > stirring
