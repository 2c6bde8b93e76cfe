from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinic_app.engine.pacing import MOST_CUTS, Pacing
from clinic_app.engine.plan import BreakSettings
from clinic_app.store.trials import find_trials
from clinic_app.tasks.base import Control
from clinic_app.tasks.registry import task_type

BIN_S = 0.1
TASKS = {
    "center-out": {"trials": 4, "hold_s": 0.5, "settle_s": 0.3, "reach_s": 0.5},
    "hand-cues": {"movements": ["hand-open", "hand-close"], "repeats": 2, "cue_s": 1, "rest_s": [0.5, 1]},
    "click-and-drag": {"trials": 4, "timeout_s": 1},
    "reach": {"trials": 4, "rest_s": 0.6},
    "delay": {"trials": 4},
}


class Run:
    """A task, paced as the engine does it, with the record that it would leave."""

    def __init__(self, name, breaks=None, **changes):
        kind = task_type(name)
        self.task = kind(kind.settings_type.parse({**TASKS[name], **changes}), BIN_S, 1)
        self.rows, self.events = [], []
        self.pacing = Pacing(self.task, BreakSettings(**{"countdown_s": 0.3, **(breaks or {})}), self.note)

    def note(self, event, **details):
        self.events.append({"event": event, "bin": len(self.rows), **details})

    def step(self, held=""):
        if held:
            self.pacing.hold(held)
        if not (paused := bool(held) or self.pacing.waits()):
            self.task.step(Control())
        self.events += [{**event, "bin": len(self.rows)} for event in self.task.take_events()]
        self.rows.append({"time_s": len(self.rows) * BIN_S, "paused": paused, **self.task.row()})

    def until(self, condition):
        while not condition():
            self.step()
        return self

    def attempts(self):
        columns = {name: np.array([row[name] for row in self.rows]) for name in self.rows[0]}
        return find_trials(columns, self.events, BIN_S)

    def finish(self):
        return self.until(lambda: self.task.done).attempts()


@pytest.mark.parametrize("name", TASKS)
@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.dictionaries(st.integers(0, 120), st.sampled_from(["paused", "signal", "safety", "key"]), max_size=8)
)
def test_however_it_is_interrupted_each_trial_counts_once_and_whole(name, troubles):
    run = Run(name, {"every_s": 2, "rest_s": 1})
    while not run.task.done:
        trouble = troubles.get(len(run.rows), "")
        if trouble == "key":
            run.pacing.void()
        run.step("" if trouble == "key" else trouble)
    attempts = run.attempts()
    counted = [trial for trial in attempts if trial.counts]
    assert [trial.number for trial in counted] == [0, 1, 2, 3]
    assert sorted(trial.cue for trial in counted) == sorted(trial.cue for trial in Run(name).finish())
    assert not any(row["paused"] for trial in counted for row in run.rows[trial.bins])
    assert all(a.bins.stop <= b.bins.start for a, b in pairwise(attempts))
    assert len(attempts) - len(counted) <= run.pacing.status.void_trials <= len(troubles)


def test_a_cut_cue_is_void_and_comes_again_in_full_after_a_countdown():
    run = Run("hand-cues")
    run.until(lambda: run.task.phase == "cue" and run.task.phase_s >= 0.4)
    run.step("signal")
    assert run.pacing.status.message == "Get ready\n1"
    cut, again = run.finish()[:2]
    assert (cut.void, cut.outcome, cut.cue, cut.number) == ("signal", "", again.cue, again.number)
    assert again.counts
    assert again.end_s - again.start_s == pytest.approx(1)
    assert sum(row["paused"] for row in run.rows) == 1 + 3


def test_a_bin_is_labelled_with_the_cue_that_was_up_while_it_was_gathered():
    run = Run("hand-cues")
    first = run.finish()[0]
    assert first.bins.start == next(event["bin"] for event in run.events if event["event"] == "cue") + 1


def test_the_key_voids_the_trial_that_has_just_ended_and_a_pause_there_voids_none():
    for act, voids in ((lambda run: run.pacing.void(), ["therapist"]), (lambda run: run.step("paused"), [])):
        run = Run("hand-cues")
        act(run.until(lambda run=run: run.task.trial == 2))
        assert [(t.number, t.void) for t in run.finish() if t.void] == [(1, void) for void in voids]


def test_a_trial_that_the_block_did_not_finish_is_void():
    run = Run("center-out")
    run.until(lambda: run.task.trial == 1 and run.task.phase == "hold")
    assert [trial.void for trial in run.attempts()] == ["", "unfinished"]


def test_a_long_block_has_breaks_between_trials_and_none_near_its_end():
    run = Run("center-out", {"every_s": 180}, trials=40, hold_s=3, settle_s=1, reach_s=1.5)
    assert all(trial.counts for trial in run.finish())
    assert 300 < run.task.time_s < 400
    assert sum(row["paused"] for row in run.rows) * BIN_S == pytest.approx(20.3)
    short = Run("center-out", {"every_s": 180}, trials=24, hold_s=3, settle_s=1, reach_s=1.5)
    short.finish()
    assert short.task.time_s > 190
    assert not any(row["paused"] for row in short.rows)


def test_a_signal_that_never_lets_a_trial_finish_is_given_up_on():
    run = Run("reach")
    for cuts in range(MOST_CUTS + 1):
        assert not run.pacing.hopeless, cuts
        run.step()
        run.step("signal")
    assert run.pacing.hopeless
