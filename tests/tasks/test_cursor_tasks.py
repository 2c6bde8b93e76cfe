import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinic_app.analysis.tasks.games import GameScore, rotated
from clinic_app.tasks.base import Control
from clinic_app.tasks.registry import TASKS, task_type


def make(name, **settings):
    return task_type(name)(task_type(name).settings_type(**settings), 0.02, seed=0)


def hold(task, seconds, click=False):
    for _ in range(round(seconds / 0.02)):
        task.step(Control(click=click))


def fly(task, goal, click=False):
    while math.dist(task.cursor, goal) > 0.02 and task.phase != "between":
        way = np.subtract(goal, task.cursor)
        task.step(Control(tuple(way / np.hypot(*way)), click))


def finished_trials(task):
    return [event for event in task.take_events() if event["event"] == "trial"]


def test_an_early_click_fails_only_the_strict_count():
    task = make("point-and-click", trials=1)
    hold(task, 0.1)
    hold(task, 0.1, click=True)
    fly(task, task.target)
    hold(task, 0.3, click=True)
    hold(task, 2)
    result = GameScore.of_trials(finished_trials(task)).model_dump()
    assert task.done
    assert (result["success_rate"], result["strict_success_rate"], result["clicks_per_trial"]) == (1, 0, 2)
    assert result["release_latency_s"] == pytest.approx(0.3)
    assert result["click_latency_s"] == pytest.approx(0.2, abs=0.03)
    assert [click["outcome"] for click in result["click_locations"]] == ["early", "success"]


def test_a_drag_out_fails_and_puts_the_cursor_back():
    task = make("point-and-click")
    fly(task, task.target)
    fly(task, (0, 0), click=True)
    hold(task, 1.1)
    assert finished_trials(task)[0]["outcome"] == "drag-out" and task.cursor == (0, 0)


@pytest.mark.parametrize(("share_home", "outcome"), [(1.0, "success"), (0.3, "drop")])
def test_a_drag_must_reach_the_base(share_home, outcome):
    task = make("click-and-drag")
    fly(task, task.target)
    fly(task, np.multiply(task.target, 1 - share_home), click=True)
    hold(task, 0.1)
    assert finished_trials(task)[0]["outcome"] == outcome


def test_a_button_held_from_the_start_neither_starts_a_trial_nor_grabs():
    task = make("click-and-drag")
    hold(task, 20, click=True)
    assert finished_trials(task)[0]["outcome"] == "timeout"
    hold(task, 1.1)
    fly(task, task.target, click=True)
    assert task.phase == "reach"


@pytest.mark.parametrize("routine", ["discrete", "sustained"])
def test_only_the_sustained_routine_travels_while_clicked(routine):
    task, rows = make("center-out", routine=routine, trials=16), []
    while not task.done:
        task.step(Control())
        rows.append(task.row())
    assert any(row["click"] and any(row["velocity"]) for row in rows) == (routine == "sustained")
    assert len({trial["target"] for trial in finished_trials(task)[:8]}) == 8


def test_assisted_trials_stay_on_the_axis_and_always_end():
    task = make("center-out", control="assisted", trials=2)
    for _ in range(3000):
        task.step(Control((0.3, -0.2)))
        assert abs(rotated(task.cursor, task.target)[1]) < 1e-3
        if task.done:
            break
    assert task.done


moves = st.lists(
    st.tuples(st.floats(-9, 9), st.floats(-9, 9), st.booleans(), st.integers(1, 60)), max_size=25
)


@pytest.mark.parametrize("name", TASKS)
@given(moves)
def test_any_input_keeps_a_task_sound_and_repeatable(name, moves):
    first, second = make(name), make(name)
    shapes = {key: np.shape(value) for key, value in first.row().items()}
    for vx, vy, click, bins in moves:
        for task in (first, second):
            for _ in range(bins):
                task.step(
                    Control(
                        (vx, vy), click, selection={"1": abs(vx) / 9, "3": abs(vy) / 9} if click else None
                    )
                )
        assert first.scene() == second.scene()
        assert {key: np.shape(value) for key, value in first.row().items()} == shapes
        assert np.abs(first.row().get("position", 0)).max() <= 1
        assert 0 <= first.progress <= 1
