"""The protocol's step, history and the command line give one model from one session."""

import numpy as np
import pytest

from clinic_app.decoders.model_file import load_model
from clinic_app.protocols.retraining import train_on_blocks
from tests.helpers import make_request, running

PROTOCOL = """
[features]
bin_s = 0.05
[sim]
channels = 48
delay_s = 0.5
{settings}
[[steps]]
do = "block"
id = "cues"
{task}
[[steps]]
do = "train"
decoders = ["{decoder}"]
on = ["cues"]
{train}
"""
CURSOR = {"decoder": "ole", "settings": "[ole]\nshrinkage = 0.1", "task": 'task = "center-out"\ntrials = 12'}
SELECT = {
    "decoder": "poisson",
    "settings": "[poisson]\nt_int_ms = 250",
    "task": 'task = "delay"\ntargets = 2\ndelay_s = [0.9, 1.0]\ntrials = 30',
}


@pytest.mark.parametrize(
    ("case", "train", "reaction"),
    [
        (CURSOR, "", "measured"),
        pytest.param(CURSOR, "reaction_s = 0.35", "set", marks=pytest.mark.slow),
        (SELECT, "", None),
    ],
    ids=["measured", "set", "selection"],
)
def test_every_route_gives_the_same_model(case, train, reaction, data_dir, tmp_path, cli):
    (tmp_path / "p.toml").write_text(PROTOCOL.format(**case, train=train))
    request, name = make_request(data_dir, tmp_path / "p.toml"), case["decoder"]
    with running(request) as (runner, progress):
        block = runner.run_step(request.protocol.steps[0], progress).block
        runner.session.void_trial(block, 2)
        runner.exclude([4, 7])
        runner.training.use_counting_time(100, 600)
        assert not runner.run_step(request.protocol.steps[1], progress).problem
        first, session = runner.models.get(name)[0], runner.session.path
    assert first.info.get("reaction") == reaction and first.info["trials_left_out"]["void"] == 1
    assert not {4, 7} & set(first.params["input_columns"][0])
    if case is SELECT:
        assert (first.settings.t_skip_ms, first.settings.t_int_ms) == (600, 250)

    from_history = train_on_blocks(request.participant, [(session, block)], name, progress)[0].path
    assert cli("train", session, "--decoder", name, "--out", tmp_path / "m.model")[0] == 0
    for other in map(load_model, (from_history, tmp_path / "m.model")):
        assert other.settings == first.settings and other.params.keys() == first.params.keys()
        assert all(np.array_equal(values, other.params[key]) for key, values in first.params.items())
