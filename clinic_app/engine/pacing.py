"""When a block's task runs: trials that are cut, rest breaks, and the countdown after either."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from clinic_app.engine.plan import BreakSettings
from clinic_app.tasks.base import Task

MOST_CUTS = 30  # By a lost signal, with no trial finished between them.


@dataclass(frozen=True)
class PacingStatus:
    break_s: float = 0.0  # Left of a rest break.
    countdown_s: float = 0.0
    void_trials: int = 0

    @property
    def message(self) -> str:
        """For the participant; empty while the task runs."""
        if self.break_s:
            return f"Have a rest.\nWe go on in {math.ceil(self.break_s + self.countdown_s)} s."
        return f"Get ready\n{math.ceil(self.countdown_s)}" if self.countdown_s else ""


class Pacing:
    """A bin in which the task waits is recorded as paused, and `note` records each interruption for replay."""

    def __init__(self, task: Task, settings: BreakSettings, note: Callable[..., None]) -> None:
        self._task, self._settings, self._note = task, settings, note
        self._break_bins = self._countdown_bins = self._void_trials = self._cuts = 0
        self._held = False
        self._cut_trial = -1
        self._rested_s = 0.0  # The task's time at the last break.

    @property
    def status(self) -> PacingStatus:
        break_s, countdown_s = (
            round(bins * self._task.bin_s, 6) for bins in (self._break_bins, self._countdown_bins)
        )
        return PacingStatus(break_s, countdown_s, self._void_trials)

    @property
    def waiting(self) -> bool:
        return bool(self._break_bins or self._countdown_bins)

    @property
    def hopeless(self) -> bool:
        """Whether the signal drops out too often for any trial to finish."""
        return self._cuts > MOST_CUTS

    def hold(self, reason: str) -> None:
        """Something outside the task has stopped it. `reason` is a key of `VOID_REASONS`."""
        task = self._task
        if not task.time_s or not task.counts_down:
            return
        if not self._held and reason == "signal":
            self._cuts, self._cut_trial = (self._cuts + 1 if task.trial == self._cut_trial else 1), task.trial
        if not self.waiting:
            self._interrupt(reason)
        self._held, self._countdown_bins = True, self._bins(self._settings.countdown_s)

    def void(self) -> None:
        """The therapist voids the trial that is running, or else the one that has just ended."""
        if self._task.time_s and self._task.trials and self._task.counts_down:
            self._interrupt("therapist")
            self._countdown_bins = self._bins(self._settings.countdown_s)

    def end_break(self) -> None:
        self._break_bins = 0

    def waits(self) -> bool:
        """Whether the task sits this bin out, though nothing outside holds it."""
        self._held = False
        self._begin_break_if_due()
        if self._break_bins:
            self._break_bins -= 1
        elif self._countdown_bins:
            self._countdown_bins -= 1
        else:
            return False
        return True

    def _begin_break_if_due(self) -> None:
        """Only between trials, and only if enough of the block is left."""
        task, every_s = self._task, self._settings.every_s
        due = every_s and task.time_s - self._rested_s >= every_s
        if not due or not (task.trials and task.counts_down) or task.in_trial:
            return
        if task.time_s * (1 - task.progress) > task.progress * every_s / 3:
            self._rested_s = task.time_s
            self._interrupt("break")
            self._break_bins = self._bins(self._settings.rest_s)
            self._countdown_bins = self._bins(self._settings.countdown_s)

    def _interrupt(self, reason: str) -> None:
        take_back = reason == "therapist"
        void = self._task.interrupt(take_back)
        self._void_trials += bool(void)
        self._note("interrupted", reason=reason, take_back=take_back, void=void, trial=self._task.trial)

    def _bins(self, seconds: float) -> int:
        return max(1, round(seconds / self._task.bin_s))
