import json
import tracemalloc

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from clinic_app.core.errors import UserError
from clinic_app.features.crossings import Crossings
from clinic_app.features.noise import noise_rms
from clinic_app.features.settings import FeatureSettings
from clinic_app.formats.recordings import open_streams, read_recording
from clinic_app.store.session import Session
from tests.helpers import tuned_recording

NWB = "sub-Jenkins_ses-small_desc-test_ecephys.nwb"
HOLDS = {
    "minimal.xdf": [(3, 9), (1, 9)],
    "clock_resets.xdf": [(8, 27_815), (1, 175)],
    "empty_streams.xdf": [(1, 0), (1, 10), (1, 1)],
    "twochannel_string_marker.xdf": [(64, 1), (2, 1)],
    "switch_example.xdf": [(16, 34_320), (1, 71), (1, 581)],
    NWB: [(107, 32_897), (1, 100)],
    "TEST_UN001.ns2": [(6, 79_698)],
    "Test_anonymized.ns3": [(5, 100)],
    "test_BRSMPGRP_raw.ns3": [(128, 250)],
    "sample.nev": [(1, 4346)],
    "ps5_data.mat": [(1, 300_000)],
    "hand.mp4": [(1, 378)],
}


@pytest.mark.parametrize("name", HOLDS)
def test_inspect_gives_the_known_figures(cli, real_data, name):
    found = json.loads(cli("inspect", real_data / "formats" / name, "--json")[1])
    assert set(HOLDS[name]) <= {(stream["channels"], stream["samples"]) for stream in found["streams"]}
    assert (found["note"] is not None) == (name in ("sample.nev", "hand.mp4"))


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("sample.nev", {}, "4346 events, but no spikes"),
        ("ps5_data.mat", {}, "several signals.*file.features"),
        ("ps5_data.mat", {"features": "RealWaveform"}, "file.rate_hz"),
        ("ps5_data.mat", {"features": "RealWave"}, "Did you mean 'RealWaveform'"),
        ("twochannel_string_marker.xdf", {}, "too few for even one bin"),
    ],
)
def test_what_cannot_be_used_says_why(real_data, name, settings, message):
    with pytest.raises(UserError, match=message):
        read_recording(real_data / "formats" / name, settings)


def test_spikes_become_counts_and_markers_become_labels(real_data):
    units = read_recording(real_data / "formats" / NWB, {"label": "trials/split"})
    assert (units.features.sum(), len(set(units.trial) - {-1}), set(units.label)) == (
        32_897,
        100,
        {"test", "rest"},
    )
    eeg = read_recording(real_data / "formats/switch_example.xdf", {"label": "UnityMarkerStream"})
    assert eeg.layout.feature == "slow-band" and {"switch,3,2,2", "switch,3,1,2"} <= set(eeg.label)
    reset = read_recording(real_data / "formats/clock_resets.xdf")
    assert len(reset) == 27_815 and (np.diff(reset.trial) >= 0).all() and reset.trial.max() > 160


def test_a_raw_file_plays_as_a_source_and_gives_the_offline_features(cli, real_data, tmp_path):
    path = real_data / "formats/ps5_data.mat"
    offline = read_recording(path, {"features": "RealWaveform", "rate_hz": 30_000, "polarity": "positive"})
    (tmp_path / "rest.toml").write_text('[[steps]]\ndo = "block"\ntask = "rest"\nduration_s = 60\n')
    options = [
        f"--set={pair}"
        for pair in ("file.features=RealWaveform", "file.rate_hz=30000", "features.polarity=positive")
    ]
    out = cli("run", tmp_path / "rest.toml", "--source", path, "--headless", "--fast", "--json", *options)[1]
    live = Session(tmp_path / json.loads(out)["session"]).block(1).columns["features"]
    assert len(offline) == 500 and np.array_equal(live[1:], offline.features[51:])


@pytest.mark.parametrize(
    "name", ["minimal.xdf", "TEST_UN001.ns2", "test_BRSMPGRP_raw.ns3", "sample.nev", NWB, "ps5_data.mat"]
)
def test_a_cut_file_is_refused_or_announced_and_never_misread(real_data, tmp_path, caplog, name):
    def contents(path):
        with open_streams(path) as streams:
            return {stream.name: stream.read(0, stream.samples) for stream in streams if stream.samples}

    data, whole = (real_data / "formats" / name).read_bytes(), contents(real_data / "formats" / name)
    for size in np.linspace(0, len(data) - 1, 150 if "xdf" in name else 12).astype(int):
        (tmp_path / name).write_bytes(data[:size])
        caplog.clear()
        try:
            found = contents(tmp_path / name)
        except UserError:
            continue
        assert "cut short" in caplog.text or not found
        assert all(np.array_equal(rows, whole[stream][: len(rows)]) for stream, rows in found.items())


def save_mat73(path, **arrays):
    """As MATLAB writes it: HDF5 behind a header, columns first, with text as numbers and cells as references."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            if np.asarray(values).dtype.kind == "U":
                cells = [
                    file.create_dataset(f"#refs#/{i}", data=[[ord(c)] for c in text], dtype="u2")
                    for i, text in enumerate(values)
                ]
                for cell in cells:
                    cell.attrs["MATLAB_class"] = np.bytes_("char")
                file.create_dataset(name, data=[[cell.ref for cell in cells]], dtype=h5py.ref_dtype).attrs[
                    "MATLAB_class"
                ] = np.bytes_("cell")
            else:
                file[name] = np.atleast_2d(np.asarray(values).T)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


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
        FeatureSettings(), 30_000, noise_rms(voltage[:30_000], FeatureSettings(), 30_000)
    ).push(voltage)
    tracemalloc.start()
    features = read_recording(tmp_path / "raw.mat").features
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(features, expected) and expected.any() and peak < voltage.nbytes / 2
