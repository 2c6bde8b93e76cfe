import numpy as np
import pytest

from clinic_app.features.settings import FeatureSettings
from clinic_app.features.slow_band import SlowBand
from tests.drivers.sender import Sender
from tests.features.references import in_chunks
from tests.helpers import make_request, run_all, running

SETTINGS = FeatureSettings(kind="slow-band")


def test_it_keeps_the_band_whatever_the_chunks():
    waves = 500 + np.sin(2 * np.pi * np.arange(12_000)[:, None] / 600 * [0.05, 2, 50])
    features = SlowBand(SETTINGS, 600, 3).push(waves)
    assert np.abs(features[300:]).max(axis=0) == pytest.approx([0, 1, 0], abs=0.03)
    assert np.array_equal(in_chunks(SlowBand(SETTINGS, 600, 3), waves, [5, 0, 700, 13]), features)


def test_simulated_meg_is_decoded(data_dir):
    overrides = {
        "check.duration_s": 1,
        "calibration.trials": 40,
        "all.rest_s": 1.5,
        "test.trials": 8,
        "train.decoders": ["linear", "kalman"],
    }
    runner = run_all(make_request(data_dir, "reach-meg", overrides))
    assert (len(runner.layout.channels), runner.layout.feature) == (68, "slow-band")
    assert (
        all(decoder["correlation"] > 0.3 for decoder in runner.summary()["decoders"])
        and "movement_error" in runner.summary()["blocks"][0]
    )


def test_chosen_channels_of_an_eeg_stream(data_dir):
    with Sender(rate_hz=250) as sender:
        overrides = {"check.duration_s": 0.5, "features.channels": [7, 2]}
        request = make_request(data_dir, "reach-meg", overrides, source=f"lsl:{sender.name}", fast=False)
        with running(request) as (runner, progress):
            report = runner.run_step(request.protocol.steps[0], progress).channels
    assert report.channels == ["7", "2"] and runner.layout.bin_s == 0.02
