"""Every protocol runs on a field potential, and none stimulates from one."""

from dataclasses import replace

import numpy as np
import pytest

from clinic_app.core.errors import UserError
from clinic_app.engine.replay import differences
from clinic_app.protocols.catalogue import bundled_protocols
from clinic_app.protocols.loader import load_protocol
from clinic_app.protocols.protocol import BlockStep
from tests.helpers import SHORT_GRASP, make_request, running

# The simulator's spikes lie above 300 Hz, so there its voltage stands in for a field whose power follows intent.
FIELD = {
    "features.signal": "ecog",
    "features.bands_hz": [[300, 900], [900, 3000]],
    "sim.signal": "voltage",
    "sim.channels": 16,
    "sim.modulation": 4,
}


@pytest.mark.parametrize("name", [name for name in bundled_protocols() if name != "reach-meg"])
def test_it_starts_on_band_power_and_needs_no_counts(data_dir, tmp_path, name):
    np.savez(tmp_path / "eeg.npz", features=np.random.default_rng(0).normal(size=(2500, 8)), fs=250)
    with running(make_request(data_dir, name, {"features.signal": "eeg"}, str(tmp_path / "eeg.npz"))) as (
        runner,
        _,
    ):
        assert (runner.layout.feature, runner.layout.bands) == (
            "band-power",
            5,
        ) and "average" in runner.layout.recipe
        assert not any(
            "poisson" in getattr(step, "decoders", ()) or getattr(step, "stimulates", 0)
            for step in runner.protocol.steps
        )


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("grasp", {**SHORT_GRASP, "dnn.epochs": 5}),
        (
            "select",
            {
                "check.duration_s": 1,
                "all.targets": 2,
                "calibration.trials": 24,
                "rapid.trials": 6,
                "keyboard.text": "A",
            },
        ),
    ],
)
def test_a_session_runs_through_and_replays(data_dir, name, overrides):
    with running(make_request(data_dir, name, FIELD | overrides, unattended=True)) as (runner, progress):
        assert not [
            problem
            for step in runner.protocol.steps[:-1]
            if (problem := runner.run_step(step, progress).problem)
        ]
        assert runner.summary()["blocks"][0]["success_rate"] > 0.5
        if name == "grasp":
            assert "cannot drive stimulation" in " ".join(runner.notes)
            stimulating = next(
                s for s in load_protocol(name).steps if isinstance(s, BlockStep) and s.stimulates
            )
            runner.request = replace(runner.request, unattended=False)  # The engine refuses it too.
            with pytest.raises(UserError, match="cannot drive stimulation"):
                runner.run_step(stimulating, progress)
    assert not any(differences(block) or block.named("stimulation") for _, block in runner.session.blocks())
