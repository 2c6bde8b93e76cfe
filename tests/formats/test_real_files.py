import json
from pathlib import Path

import numpy as np
import pytest

from clinic_app.core.errors import UserError
from clinic_app.formats.recordings import open_streams, read_recording
from clinic_app.store.session import Session
from tests.formats.writers import LABS

NWB = "sub-Jenkins_ses-small_desc-test_ecephys.nwb"
VHDR = "sub-testsub_ses-EphysMedOff_task-gripforce_run-0_ieeg.vhdr"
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
    "S001R03.edf": [(64, 20_000), (1, 30)],
    "eeg1_1.dat": [(64, 19_696), (1, 15)],
    VHDR: [(10, 19_001)],
    "sampledata_v3.0.rhd": [(64, 17_664), (6, 4416)],
    "ex1_spikecounts.mat": [(61, 84_000), (1, 210)],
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
        {"test"},  # Between its trials nothing was observed.,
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
    "name",
    [
        "minimal.xdf",
        "TEST_UN001.ns2",
        "test_BRSMPGRP_raw.ns3",
        "sample.nev",
        NWB,
        "ps5_data.mat",
        "S001R03.edf",
    ],
)
def test_a_cut_file_is_refused_or_announced_and_never_misread(real_data, tmp_path, name):
    def contents(path):
        with open_streams(path) as streams:
            said = " ".join(note for stream in streams for note in stream.notes)
            return {stream.name: stream.read(0, stream.samples) for stream in streams if stream.samples}, said

    data, whole = (real_data / "formats" / name).read_bytes(), contents(real_data / "formats" / name)[0]
    for size in np.linspace(0, len(data) - 1, 150 if "xdf" in name else 12).astype(int):
        (tmp_path / name).write_bytes(data[:size])
        try:
            found, said = contents(tmp_path / name)
        except UserError:
            continue
        assert "cut short" in said or not found
        assert all(np.array_equal(rows, whole[stream][: len(rows)]) for stream, rows in found.items())


@pytest.mark.parametrize("name", ["TEST_UN001.ns2", "Test_anonymized.ns3", "test_BRSMPGRP_raw.ns3"])
def test_nsx_values_are_those_that_neo_gives(real_data, name):
    from neo.rawio import BlackrockRawIO

    reader = BlackrockRawIO(str(real_data / "formats" / name), gap_tolerance_ms=2)
    reader.parse_header()
    theirs = reader.rescale_signal_raw_to_float(reader.get_analogsignal_chunk(0, 0, 0, 90, 0), "float64", 0)
    millivolts = reader.header["signal_channels"]["units"] == "mV"
    with open_streams(real_data / "formats" / name) as streams:
        assert streams[0].values(0, 90) == pytest.approx(theirs * np.where(millivolts, 1000, 1))
    for file in reader._nsx_fids.values():
        file.close()


@pytest.mark.parametrize(
    ("name", "settings", "channels", "labels"),
    [
        ("S001R03.edf", {"labels": "T1,T2", "signal": "eeg"}, 64, {"T1", "T2", "rest"}),
        ("eeg1_1.dat", {}, 64, {"1", "2", "3", "4", "5", "rest"}),
        (VHDR, {"signal": "ecog", "velocity": "MOV_RIGHT"}, 6, None),
    ],
)
def test_human_files_give_band_power_and_their_cues(real_data, name, settings, channels, labels):
    read = read_recording(real_data / "formats" / name, settings)
    assert (read.layout.feature, len(read.layout.channels)) == ("band-power", channels)
    assert read.velocity is not None if labels is None else {"rest"} < set(read.label) <= labels
    assert name == VHDR or 0 < np.nanmedian(read.features) < 30  # Microvolts, as decibels.


@pytest.mark.parametrize("name", LABS)
def test_a_labs_own_matlab_file_reaches_a_score_by_the_documented_command(cli, real_data, name):
    decoder, measure, least, settings = LABS[name]
    options = [word for pair in settings for word in ("--set", f"file.{pair}")]
    code, out, err = cli("evaluate", real_data / "formats" / name, "--decoder", decoder, "--json", *options)
    print(name, score := json.loads(out)["decoders"][0][measure])
    assert code == 0 and score > least and name in err
    manual = (Path(__file__).parents[2] / "docs/recordings.md").read_text("utf-8")
    assert all(f"file.{pair}" in manual for pair in settings)
