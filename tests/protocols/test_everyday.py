"""The everyday cursor, from a first calibration to a long rest."""

import numpy as np
import pytest

from clinic_app.engine.replay import differences
from clinic_app.store.folder import DataFolder
from clinic_app.training.sources import read_calibration
from tests.helpers import make_request, run_all, running

pytestmark = pytest.mark.xdist_group("everyday")
BRIEF = {"drag.trials": 8, "grid.duration_s": 20, "free.duration_s": 5}


@pytest.fixture(scope="module")
def first_day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("everyday")
    settings = BRIEF | {"free.duration_s": 300, "calibration.reaction_s": 0.3}
    return folder, run_all(make_request(folder, "everyday", settings, "sim:1"))


def test_help_fades_from_the_second_round_and_the_calibration_is_short(first_day):
    _, runner = first_day
    rounds = [block for _, block in runner.session.blocks() if block.plan["task"] == "practice"]
    helps = [block.plan["settings"]["help"] for block in rounds]
    assert helps[0] == 1 > helps[1] > helps[-1]
    assert sum(block.running_s for block in rounds) <= 150


def test_a_resting_cursor_is_still_and_the_block_says_so(first_day):
    rest = first_day[1].outcomes["free"].result.rest
    assert rest["rest_s"] > 290 and rest["clicks_per_min"] <= 0.21 and rest["speed"] < 0.05


def test_every_block_replays(first_day):
    assert not any(differences(block) for _, block in first_day[1].session.blocks())


def test_the_command_line_trains_as_the_session_did(first_day):
    _, runner = first_day
    calibration = read_calibration([runner.session.path])
    assert len(calibration.recordings) == len(runner.outcomes["calibration"].rounds)
    assert calibration.settings.reaction_s == 0.3


def test_a_second_day_is_quick_and_its_new_models_can_be_undone(first_day):
    request = make_request(first_day[0], "everyday", BRIEF | {"sim.day": 1}, "sim:1", seed=2)
    with running(request) as (runner, progress):
        before = runner.models.latest("steady").params["weights"]
        outcome = [runner.run_step(step, progress) for step in request.protocol.steps[:2]][-1]
        assert sum(result.duration_s for result in outcome.rounds) <= 60 and "velocity" in outcome.replaced
        assert not np.array_equal(runner.models.latest("steady").params["weights"], before)
        runner.everyday.undo()
        assert np.array_equal(runner.models.latest("steady").params["weights"], before)


def test_a_signal_with_no_response_is_refused_and_leaves_no_model(data_dir):
    flat = {"sim.velocity_depth": 0, "sim.transient_depth": 0, "calibration.most_s": 72}
    request = make_request(data_dir, "everyday", flat)
    with running(request) as (runner, progress):
        outcome = [runner.run_step(step, progress) for step in request.protocol.steps[:2]][-1]
    assert "unusable" in outcome.problem
    assert not DataFolder(data_dir).participant("P01").models()
