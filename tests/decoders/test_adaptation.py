import csv
from dataclasses import replace

import numpy as np
import pytest

from clinic_app.core.recording import Layout, Recording, numbered_channels
from clinic_app.decoders.adaptation.adapter import adapted, adapter_for, decode_adapting
from clinic_app.decoders.registry import make_decoder
from clinic_app.formats.recordings import read_recording
from clinic_app.measures.scores import balanced_accuracy, velocity_scores
from tests.helpers import tuned_recording

TRAIN, TEST = (tuned_recording(seed, trials=90, channels=48) for seed in (0, 1))
DECODER = make_decoder("linear").fit([TRAIN])


def changed(change):
    features = TEST.features.astype(float)
    change(features)
    return replace(TEST, features=features)


def r2(decoded):
    return velocity_scores(TEST.velocity[-1500:], decoded[-1500:])["r2"]


def rescaled(features):
    features *= np.linspace(0.5, 2, 48)
    features += np.arange(48) % 5


def broken(features):
    features[500:, :4] = 0
    features[500:, 4:8] = np.random.default_rng(0).poisson(150, (len(features) - 500, 4))


@pytest.mark.parametrize("change", [rescaled, broken])
def test_it_recovers_from_drift(change):
    drifted, undisturbed = changed(change), r2(DECODER.decode(TEST))
    assert r2(DECODER.decode(drifted)) < undisturbed - 0.2
    assert r2(decode_adapting(DECODER, drifted)) > undisturbed - 0.04


def test_dead_and_noisy_channels_are_dropped_and_taken_back():
    adapter = adapter_for(DECODER)
    for recording, dropped in ((changed(broken), list(range(8))), (TEST, [])):
        for row in recording.features:
            adapter.step(row)
        assert np.flatnonzero(adapter.dropped).tolist() == dropped


def still(bins):
    """The signal of the recording's own rests."""
    return np.random.default_rng(0).permutation(np.tile(TRAIN.features[~TRAIN.moving], (3, 1)))[:bins]


def after(features, idle=False):
    """The score on the first 10 s of movement that follow."""
    adapter = adapter_for(DECODER)
    for row in features:
        adapter.step(row, idle)
    seen = replace(TEST[:200], features=np.array([adapter.step(row) for row in TEST.features[:200]]))
    return velocity_scores(seen.velocity, DECODER.decode(seen))["r2"]


def test_a_pause_teaches_nothing():
    assert after(still(3000) + 3, idle=True) == after([]) > after(still(3000) + 3)


@pytest.mark.parametrize("what", ["rest", "burst", "one movement"])
def test_behaviour_does_not_pass_for_drift(what):
    features = {
        "rest": still(6000),
        "burst": np.vstack([TRAIN.features[:1000], TRAIN.features[:6] + 60, TRAIN.features[:20]]),
        "one movement": np.tile(TRAIN.features[TRAIN.label == "up"], (3, 1)),
    }[what]
    assert after(features) > after([]) - 0.03


def test_it_is_causal():
    drifted = changed(rescaled)
    assert np.array_equal(decode_adapting(DECODER, drifted[:2000]), decode_adapting(DECODER, drifted)[:2000])


@pytest.mark.slow
def test_it_helps_from_one_real_day_to_the_next(cli, real_data, tmp_path):
    later = read_recording(real_data / "wrist_day02.npz")
    np.savez(tmp_path / "bare.npz", features=later.features, bin_s=later.bin_s)
    model, out = tmp_path / "model", tmp_path / "out.csv"
    assert cli("train", real_data / "wrist_day01.npz", "--decoder", "recurrent-label", "--out", model)[0] == 0

    def accuracy(*flags):
        assert cli("decode", model, tmp_path / "bare.npz", "--out", out, *flags)[0] == 0
        with out.open() as file:
            return balanced_accuracy(later.label, np.array([row["label"] for row in csv.DictReader(file)]))

    assert accuracy("--adapt") > accuracy() + 0.1


@pytest.mark.slow
def test_it_does_no_harm_where_each_gesture_has_its_own_minute(real_data):
    first, second = (read_recording(real_data / f"human/emg_power_b{n}.npz") for n in "12")
    decoder = make_decoder("recurrent-label").fit([first])
    fixed = balanced_accuracy(second.label, decoder.decode(second))
    assert balanced_accuracy(second.label, decode_adapting(decoder, second)) > fixed - 0.03


def test_a_burst_is_not_amplified_with_the_channels_that_have_grown_quiet():
    rng, layout = np.random.default_rng(0), Layout(numbered_channels(32), 0.1)
    first = Recording(rng.normal(10, 1, (1200, 32)), layout, velocity=rng.normal(size=(1200, 2)))
    decoder, later = make_decoder("linear").fit([first]), rng.normal(10, 0.2, (1200, 32))
    later[1100] += 4
    z = decoder.standardise(adapted(decoder, Recording(later, layout)).features)
    assert 0.8 < z[900:1100].std() < 1.2 and np.abs(z[1100]).max() < 6
