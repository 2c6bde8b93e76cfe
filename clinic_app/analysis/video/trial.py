"""Judging one trial: where its movement began, or why that cannot be said."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from clinic_app.analysis.video.change import CLEAR_LEVELS, Range, change, peak
from clinic_app.analysis.video.disturbance import disturbance
from clinic_app.analysis.video.spool import Box, Clip

BEFORE_S = 0.5
STILL_S = 0.2  # The hand must be still for this long before the cue.
SUSTAINED_S = 0.1
STAYS_S = 0.3  # Longer than a tremor's period.
CONFIRM_S = 0.5
MOVED_LEVELS = 10.0  # A real movement changes its pixels by at least this many grey levels.
ON_ITS_WAY = 0.08
RESTLESS_LEVELS = 6.0
LONGEST_DOUBT_S = 0.2  # Of a gap in the film, or of the time that a movement takes to outgrow a tremor.
LONGEST_DISTURBANCE_S = 1.0
Status = Literal["moved", "no-movement", "already-moving", "no-video", "unsure"]


@dataclass(frozen=True)
class Onset:
    status: Status
    time_s: float | None = None
    frame: int | None = None  # Counted from zero.
    gap_s: float | None = None  # Since the frame before: the movement began somewhere in this time.
    doubt: str = ""  # Why it is unsure.


def began_before_cue(seen_s: float | None, cue_s: float, delay_s: float) -> bool:
    """The camera's delay can put a movement that came before its cue after it in the film."""
    return seen_s is not None and seen_s - delay_s <= cue_s


def judge(clip: Clip, cue_s: float, end_s: float, box: Box) -> Onset:
    cue = max(int(np.searchsorted(clip.times_s, cue_s, side="right")), 1)
    if len(clip.boxed) < cue + 3 or abs(clip.times_s[cue - 1] - cue_s) > BEFORE_S / 2:
        return Onset("no-video")
    trial = _Trial(clip, cue, int(np.searchsorted(clip.times_s, end_s)), box)
    found = trial.through_tremor() if trial.restless else trial.from_stillness()
    covered = (
        clip.times_s[-1] >= min(end_s, cue_s + 1) - BEFORE_S / 2 and np.diff(clip.times_s).max() < BEFORE_S
    )
    return found or Onset("no-movement" if covered else "no-video")


def _unsure(doubt: str) -> Onset:
    return Onset("unsure", doubt=doubt)


class _Trial:
    def __init__(self, clip: Clip, cue: int, end: int, box: Box) -> None:
        self._clip, self._cue, self._end, self._box = clip, cue, end, box
        images, self._last = clip.boxed, len(clip.boxed) - 1
        self._apart = cache(lambda a, b: change(images[max(a, 0)], images[min(b, len(images) - 1)]))
        noise = float(np.median([self._apart(index - 1, index) for index in range(1, max(cue, 3))]))
        self._stirring, self._moved = 1.5 * noise + 0.4, max(MOVED_LEVELS, 2.5 * noise)
        slower = [self._apart(clip.after(index, -0.09), index) for index in range(cue - 1, 0, -2)]
        # Both ways of looking back must show movement: a single jump is a cut or a knock, not a moving hand.
        still = min(clip.after(cue - 1, -STILL_S), max(cue - 3, 0))
        halves = min(self._apart(still, (still + cue) // 2), self._apart((still + cue) // 2, cue - 1))
        astir = self._apart(still, cue - 1) > MOVED_LEVELS and halves > MOVED_LEVELS / 2
        self.restless = astir or max(noise, np.median(slower or 0)) > RESTLESS_LEVELS

    def from_stillness(self) -> Onset | None:
        apart, cue = self._apart, self._cue
        doubt, resume = "", cue
        for index in range(cue, self._end):
            if index < resume or not self._begins(index):
                continue
            doubt = disturbance(self._clip, index, self._box) or self._fleeting(index)
            if not doubt:
                unseen = apart(cue - 1, index - 1) > 3 * self._moved
                return _unsure("The picture had changed already.") if unseen else self._at(index)
            if not (resume := self._as_before(index)):
                break
        ends = (self._clip.after(self._end - 1, -STAYS_S), self._end - 1)
        if not doubt and min(apart(cue - 1, index) for index in ends) > 2 * self._moved:
            doubt = "The picture changed, but with no clear start."
        return _unsure(doubt) if doubt else None

    def through_tremor(self) -> Onset | None:
        """The onset is where the hand leaves, for good, the range that it covered before the cue."""
        clip, cue, images = self._clip, self._cue, self._clip.boxed
        usual, early = Range(images[:cue]), Range(images[: round(0.7 * cue)])
        strayed, tremor = early.excess(images[cue - 1]), peak(usual.width)
        excess = cache(lambda index: usual.excess(images[min(index, self._last)]))
        level, floor = cache(lambda index: peak(excess(index))), max(0.6 * MOVED_LEVELS, 0.15 * tremor)
        fresh = (peak(early.excess(images[min(n, self._last)])) for n in range(cue, clip.after(cue, STAYS_S)))
        if peak(strayed) > floor and min(fresh) > floor:
            return Onset("already-moving")
        for index in range(cue, self._end):
            stays = range(index, clip.after(index, STAYS_S) + 1)
            if any(level(frame) <= floor for frame in stays) or max(map(level, stays)) < 2 * floor:
                continue
            if doubt := disturbance(clip, index, self._box):
                return _unsure(doubt)
            # Until the movement has covered as much as the tremor does, its start is hidden in the tremor.
            covered, shaken = excess(clip.after(index, LONGEST_DOUBT_S)), usual.width
            if np.sum(covered > CLEAR_LEVELS) < 0.5 * np.sum(shaken > CLEAR_LEVELS):
                return _unsure("The movement began too gently to tell from the tremor.")
            while index + 3 < stays.stop and level(index) < 0.25 * level(index + 3):  # Still the tremor.
                index += 1
            return self._at(index)
        if max(map(level, range(cue, self._end)), default=0) > max(2 * floor, 0.5 * tremor):
            return _unsure("The hand trembled, and may also have moved.")
        return None

    def _at(self, index: int) -> Onset:
        times_s = self._clip.times_s
        gap_s = float(times_s[index] - times_s[index - 1])
        if gap_s > max(LONGEST_DOUBT_S, 2.5 * np.median(np.diff(times_s))):
            return _unsure("The film has a gap where the movement began.")
        return Onset("moved", float(times_s[index]), int(self._clip.numbers[index]), gap_s)

    def _begins(self, index: int) -> bool:
        apart, stirring = self._apart, self._stirring
        if apart(index - 1, index) <= stirring and apart(index - 3, index) <= stirring + 0.5:
            return False
        soon, later = max(self._clip.after(index, SUSTAINED_S), index + 2), self._clip.after(index, CONFIRM_S)
        starts = min(apart(index - 1, index), apart(index, index + 1)) > stirring
        if not (starts or self._creeps(index, soon)) or apart(index + 1, soon + 1) <= stirring:
            return False
        # It must also get somewhere, and already be on its way: compression can stir a picture too.
        fars = range(soon, later + 1, max(1, (later - soon) // 4))
        reached = max(apart(index + 1, far) for far in fars) if fars else 0.0
        return bool(reached > self._moved and apart(index, soon) > ON_ITS_WAY * min(reached, 4 * self._moved))

    def _creeps(self, index: int, soon: int) -> bool:
        """Slow movement: no single step stands out of the noise, but they add up."""
        apart, stirring = self._apart, self._stirring
        steps = [apart(step, step + 1) for step in range(index, soon)]
        return max(steps) <= 2 * stirring and apart(index - 1, soon) > apart(index - 1, index + 1) > stirring

    def _fleeting(self, index: int) -> str:
        """A twitch, a shake or a tremor that sets in comes back to where it began."""
        frames = range(index, self._clip.after(index, STAYS_S) + 1)
        away = np.array([self._apart(index - 1, frame) for frame in frames])
        furthest = np.maximum.accumulate(away)
        returns = (furthest > self._moved) & (away < 0.55 * furthest)
        return "Something shook, but did not go anywhere." if returns.any() else ""

    def _as_before(self, index: int) -> int:
        """The frame after a disturbance from which the picture has settled as it was; 0 if there is none."""
        for frame in range(index + 2, min(self._clip.after(index, LONGEST_DISTURBANCE_S), self._last)):
            settled = range(frame, self._clip.after(frame, SUSTAINED_S) + 1)
            if all(self._apart(index - 1, n) < self._stirring + 2 for n in settled):
                return settled.stop
        return 0
