import csv
from dataclasses import replace

import numpy as np
import pytest

from clinic_app.decoders.adaptation.adapter import Adapter, decode_adapting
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


def test_realigning_helps_where_channels_have_changed_their_tuning(monkeypatch):
    swapped = replace(TEST, features=TEST.features[:, np.r_[np.roll(np.arange(12), 1), 12:48]])
    aligned = r2(decode_adapting(DECODER, swapped))
    monkeypatch.setattr("clinic_app.decoders.adaptation.adapter.ALIGN_TRUST_S", 1e9)
    assert aligned > r2(decode_adapting(DECODER, swapped)) + 0.02


def test_dead_and_noisy_channels_are_dropped_and_taken_back():
    adapter = Adapter(DECODER)
    for recording, dropped in ((changed(broken), list(range(8))), (TEST, [])):
        for row in recording.features:
            adapter.step(row)
        assert np.flatnonzero(adapter.dropped).tolist() == dropped


def test_a_steady_cursor_bias_is_removed():
    adapter = Adapter(DECODER)
    assert np.abs([adapter.steer(np.array([0.3, -0.2])) for _ in range(6000)][-1]).max() < 0.02


def test_a_break_is_not_learnt_as_drift():
    still = np.random.default_rng(0).poisson(TEST.features.min(axis=0) + 0.5, (3000, 48))

    def after_break(bins, idle):
        adapter = Adapter(DECODER)
        for row in still[:bins]:
            adapter.step(row, idle)
        return np.array([adapter.step(row) for row in TEST.features[:200]])

    assert np.array_equal(after_break(3000, idle=True), after_break(0, idle=False))
    assert np.abs(after_break(3000, idle=False) - after_break(0, idle=False)).mean() > 0.1


def test_it_is_causal():
    drifted = changed(rescaled)
    assert np.array_equal(decode_adapting(DECODER, drifted[:2000]), decode_adapting(DECODER, drifted)[:2000])


def test_three_weeks_of_real_drift(cli, real_data, tmp_path):
    days = [real_data / f"wrist_day{day}.npz" for day in ("01", "02", "22")]
    later = read_recording(days[2])
    np.savez(tmp_path / "bare.npz", features=later.features, bin_s=later.bin_s)
    assert cli("train", *days[:2], "--decoder", "recurrent-label", "--out", tmp_path / "model")[0] == 0

    def accuracy(*flags):
        assert (
            cli("decode", tmp_path / "model", tmp_path / "bare.npz", "--out", tmp_path / "out.csv", *flags)[0]
            == 0
        )
        with (tmp_path / "out.csv").open() as file:
            return balanced_accuracy(later.label, np.array([row["label"] for row in csv.DictReader(file)]))

    fixed, adapted = accuracy(), accuracy("--adapt")
    print(f"recurrent-label on wrist_day22: {fixed:.3f} fixed, {adapted:.3f} adapted")
    assert adapted > fixed + 0.1  # The target of 0.78 is not met: see docs/results.md.
