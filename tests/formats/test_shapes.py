"""Arrays as labs really lay them out, and the settings that pick from them."""

import json
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pynwb import TimeSeries
from pynwb.behavior import BehavioralTimeSeries
from scipy.io import savemat
from scipy.sparse import csc_array

from clinic_app.core.errors import UserError
from clinic_app.decoders.registry import make_decoder
from clinic_app.features.crossings import Crossings
from clinic_app.features.noise import measure_baseline
from clinic_app.features.settings import FeatureSettings
from clinic_app.formats.recordings import read_recording
from clinic_app.formats.selectors import select
from clinic_app.formats.stream import Stream, rows_of
from tests.formats.writers import counts, noise, nwb_file, save_mat73, save_nwb
from tests.helpers import tuned_recording

TRIALS = counts(12 * 30, 5).reshape(12, 30, 5)
NAMES = np.array(["a", "b", "c"] * 4)
STRUCTS = np.array(
    [(rows.T, name) for rows, name in zip(TRIALS, NAMES, strict=True)], [("data", "O"), ("cue", "O")]
)
CELLS = np.empty(12, object)
CELLS[:] = list(TRIALS)
LAID_OUT = {
    "a struct a trial": ({"D": STRUCTS}, {"features": "D.data", "label": "D.cue"}),
    "a cell a trial": ({"spikes": CELLS, "y": NAMES}, {"label": "y"}),
    "trials first": ({"X": TRIALS.transpose(0, 2, 1), "y": NAMES}, {"label": "y"}),
    "trials last": ({"X": TRIALS.T, "y": NAMES}, {"label": "y"}),
    "axes named": (
        {"X": TRIALS.transpose(1, 0, 2), "y": NAMES},
        {"label": "y", "axes": "time,trials,channels"},
    ),
}


@pytest.mark.parametrize("form", LAID_OUT)
def test_trials_in_any_form_are_laid_end_to_end_with_gaps(tmp_path, form):
    arrays, settings = LAID_OUT[form]
    savemat(tmp_path / "a.mat", arrays | {"binSize": 20})
    read = read_recording(tmp_path / "a.mat", settings)
    assert np.array_equal(read.features, TRIALS.reshape(-1, 5)) and read.bin_s == 0.02
    assert read.label[::30].tolist() == NAMES.tolist() and read.trial[::30].tolist() == list(range(12))
    assert len(read.unbroken()) == 12 and "Guessed that 'binSize'" in " ".join(read.notes)


def test_trials_of_unequal_length_keep_their_own_behaviour(tmp_path):
    lengths = [8, 0, 15, 9]
    rows = [(counts(n, 20), np.full((n * (n != 15), 2), n)) for n in lengths]
    savemat(tmp_path / "a.mat", {"T": np.array(rows, [("counts", "O"), ("vel", "O")]), "bin_s": 0.05})
    read = read_recording(tmp_path / "a.mat", {"velocity": "T.vel"})
    assert read.velocity[:, 0].tolist() == [8] * 8 + [9] * 9 and read.features.shape == (17, 20)


@pytest.mark.parametrize("stored", [np.transpose, csc_array, lambda values: csc_array(values.T)])
def test_a_matrix_either_way_round_or_sparse(tmp_path, stored):
    savemat(
        tmp_path / "a.mat", {"features": stored(counts() * 1.0), "velocity": noise(600, 2).T, "bin_s": 0.02}
    )
    read = read_recording(tmp_path / "a.mat")
    assert np.array_equal(read.features, counts()) and np.array_equal(read.velocity, noise(600, 2))


def test_a_sparse_matrix_over_the_limit_is_refused_before_it_fills_memory(tmp_path):
    matrix = csc_array(([1.0, 1.0], ([5, 2_999_999], [0, 399])), (3_000_000, 400))
    savemat(tmp_path / "a.mat", {"features": matrix, "bin_s": 0.001})
    with pytest.raises(UserError, match="limit of 4 GB"):
        read_recording(tmp_path / "a.mat")


def test_longer_bins_add_counts_and_a_width_that_does_not_fit_is_refused(tmp_path):
    np.savez(tmp_path / "a.npz", features=counts(), velocity=noise(600, 2), bin_s=0.02)
    read = read_recording(tmp_path / "a.npz", {"bin_s": 0.1})
    assert np.array_equal(read.features, counts().reshape(-1, 5, 6).sum(axis=1)) and read.bin_s == 0.1
    with pytest.raises(UserError, match="whole multiple"):
        read_recording(tmp_path / "a.npz", {"bin_s": 0.03})


@pytest.mark.parametrize("settings", [{"bin_s": 0.005}, {"rate_hz": 200}])
def test_fast_counts_are_not_filtered(tmp_path, settings):
    np.savez(tmp_path / "a.npz", spikes=counts())
    assert np.array_equal(read_recording(tmp_path / "a.npz", settings).features, counts())


@pytest.mark.parametrize("name", ["ole", "linear", "kalman", "hybrid-kalman"])
def test_one_axis_of_velocity_can_be_decoded(tmp_path, name):
    made = tuned_recording()
    np.savez(tmp_path / "a.npz", features=made.features, velocity=made.velocity[:, 0], bin_s=0.05)
    read = read_recording(tmp_path / "a.npz")
    decoded = make_decoder(name).fit([read]).decode(read)
    assert np.corrcoef(decoded[:, 0], made.velocity[:, 0])[0, 1] > 0.6 and np.abs(decoded[:, 1]).max() < 0.05


def test_columns_that_have_a_role_are_no_part_of_the_signal_in_training_or_decoding(cli, tmp_path):
    made = tuned_recording()
    np.savez(tmp_path / "a.npz", X=np.column_stack([made.features, made.velocity]), bin_s=0.05)
    assert read_recording(tmp_path / "a.npz", {"velocity": "X[-2:]"}).features.shape[1] == 16
    cli(
        "train",
        tmp_path / "a.npz",
        "--decoder",
        "linear",
        "--out",
        tmp_path / "m",
        "--set",
        "file.velocity=X[16,17]",
    )
    assert cli("decode", tmp_path / "m", tmp_path / "a.npz", "--out", tmp_path / "out.csv")[0] == 0


def test_series_that_share_a_name_go_by_container_or_path(cli, tmp_path):
    def container(name, level):
        series = [
            TimeSeries(name=axis, data=np.full(600, level + n), unit="m", rate=50.0)
            for n, axis in enumerate("ab")
        ]
        return BehavioralTimeSeries(name=name, time_series=series)

    signal = TimeSeries(name="power", data=noise(), unit="uV", rate=50.0)
    path = save_nwb(tmp_path / "a.nwb", nwb_file(signal, container("pos", 1.0), container("vel", 5.0)))
    for text, wanted in (("vel", [5, 6]), ("acquisition/vel/b,pos/a", [6, 1]), ("vel[1]", [6, 0])):
        assert read_recording(path, {"velocity": text}).velocity[0].tolist() == wanted
    with pytest.raises(UserError, match=r"by its path.*acquisition/vel/a"):
        read_recording(path, {"velocity": "a"})
    assert "acquisition/vel/b" in cli("inspect", path)[1]


@given(st.text("Xy[]:,-0129 ", max_size=12))
def test_any_selector_picks_real_columns_or_is_refused(text):
    stream = Stream("X", "signal", ("a", "y", "c"), 2, 1.0, rows_of(np.array([[0, 1, 2]] * 2)))
    try:
        parts = select([stream], text)
    except UserError:
        return
    assert all([stream.channels[n] for n in part.stored(0, 1)[0]] == list(part.channels) for part in parts)


def test_inspect_omits_nothing_and_no_setting_is_idle_in_silence(cli, tmp_path):
    arrays = {
        "features": counts(),
        "bin_s": 0.02,
        "who": "x",
        "cube": np.ones((2, 2, 2, 2)),
        "none": [],
        "z": [1j, 2j],
    }
    savemat(tmp_path / "a.mat", arrays)
    found = json.loads(cli("inspect", tmp_path / "a.mat", "--json")[1])
    assert {item["name"] for item in found["streams"] + found["others"]} == set(arrays)
    said = read_recording(tmp_path / "a.mat", {"polarity": "both", "marker_s": 1, "labels": "a"}).notes[-1]
    assert all(word in said for word in ("file.polarity", "file.marker_s", "file.labels", "no effect"))


def test_labels_in_blocks_are_shared_among_the_folds_and_a_lone_one_is_explained(cli, tmp_path):
    made = tuned_recording(trials=24)
    order = np.argsort(np.repeat(made.label[20::50], 50), kind="stable")
    label = made.label[order].copy()
    np.savez(tmp_path / "a.npz", features=made.features[order], label=label, bin_s=0.05)
    label[10:35] = "odd"
    np.savez(tmp_path / "b.npz", features=made.features[order], label=label, bin_s=0.05)
    options = ("--decoder", "svm", "--folds", 2, "--json", "--set", "boxcar_s=0.2")
    a, b = (
        json.loads(cli("evaluate", tmp_path / name, *options)[1])["decoders"][0]
        for name in ("a.npz", "b.npz")
    )
    assert (
        a["balanced_accuracy"] > 0.7
        and "shared out" in a["note"]
        and "odd occurs in one fold only" in b["note"]
    )


def test_matlab_files_with_the_labs_own_names(tmp_path):
    made = tuned_recording(trials=2)
    savemat(
        tmp_path / "old.mat",
        {"data": {"spikes": made.features, "vel": made.velocity}, "bin_s": 0.05, "cue": made.label},
    )
    save_mat73(
        tmp_path / "new.mat",
        **{"data/spikes": made.features, "data/vel": made.velocity, "bin_s": 0.05, "cue": made.label},
    )
    for name in ("old.mat", "new.mat"):
        read = read_recording(
            tmp_path / name, {"features": "data.spikes", "velocity": "data.vel", "label": "cue"}
        )
        assert all(
            np.array_equal(getattr(read, key), getattr(made, key))
            for key in ("features", "velocity", "label", "bin_s")
        )


def test_long_broadband_is_read_in_pieces(tmp_path):
    voltage = np.random.default_rng(0).integers(-60, 60, (1_800_000, 32), dtype=np.int16)
    voltage[::997] = -900
    save_mat73(tmp_path / "raw.mat", raw=voltage, fs=30_000.0)
    expected = Crossings(
        FeatureSettings(), 30_000, measure_baseline(voltage[:30_000], FeatureSettings(), 30_000).rms
    ).push(voltage)
    tracemalloc.start()
    features = read_recording(tmp_path / "raw.mat").features
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(features, expected) and expected.any() and peak < voltage.nbytes / 2
