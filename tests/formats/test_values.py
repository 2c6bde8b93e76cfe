"""Units, channels that are no signal, letters, and the formats that other libraries read for us."""

import json

import mne
import numpy as np
import pytest
from pynwb.ecephys import ElectricalSeries

from clinic_app.core.errors import UserError
from clinic_app.formats.recordings import open_streams, read_recording
from tests.formats.writers import (
    channel_columns,
    counts,
    noise,
    nwb_file,
    save_edf,
    save_gdf,
    save_nev,
    save_nsx,
    save_nwb,
    save_table,
    save_xdf,
)
from tests.helpers import tuned_recording

AS_IT_IS = {"feature": "none"}
TIMES_S = np.arange(600) / 50
VOLTAGE = (100 * noise(600, 3)).round()


def test_nwb_applies_every_conversion_and_names_its_electrodes(tmp_path):
    file = nwb_file()
    group = file.create_electrode_group("g", "g", "M1", file.create_device("d"))
    for number in (7, 9, 12):
        file.add_electrode(id=number, group=group, location="M1")
    region = file.create_electrode_table_region([2, 0, 1], "all")
    series = ElectricalSeries(
        name="lfp",
        data=VOLTAGE.astype("i2"),
        electrodes=region,
        rate=50.0,
        conversion=1e-7,
        offset=-2e-5,
        channel_conversion=np.array([1.0, 2.0, 4.0]),
    )
    wanted = series.get_data_in_units() * 1e6
    file.add_acquisition(series)
    read = read_recording(save_nwb(tmp_path / "a.nwb", file))
    assert read.features == pytest.approx(wanted, abs=1e-4)
    assert (read.layout.unit, read.layout.channels[0]) == ("microvolts", "electrode 12")


def test_xdf_channels_each_have_their_unit_and_type(tmp_path):
    described = [
        ("C3", "EEG", "mV"),
        ("C4", "EEG", "microvolts"),
        ("left arm", "EMG", "V"),
        ("A1", "AUX", "V"),
        ("Cz", "EEG", "V"),
    ]
    read = read_recording(save_xdf(tmp_path / "a.xdf", ("amp", 50, TIMES_S, noise(600, 5), *described)))
    assert read.layout.channels == ("C3", "C4", "Cz") and "left arm (muscles)" in " ".join(read.notes)
    assert read.features == pytest.approx(noise(600, 5)[:, [0, 1, 4]] * [1e3, 1, 1e6])


def test_blackrock_leaves_out_analog_inputs_and_noise_and_keeps_silent_electrodes(tmp_path):
    channels = [("e1", "uV", 250), ("force", "mV", 5000), ("e2", "uV", 500)]
    read = read_recording(
        save_nsx(tmp_path / "a.ns2", channels, [(0, VOLTAGE)]), AS_IT_IS | {"velocity": "force"}
    )
    assert read.features == pytest.approx(VOLTAGE[:, ::2] * [0.25, 0.5])
    assert read.velocity[:, 0] == pytest.approx(VOLTAGE[:, 1] * 5000)
    path = save_nev(tmp_path / "b.nev", [1, 2, 3], [(0.1, 1, 1), (0.2, 1, 2), (0.3, 1, 255), (0.4, 3, 255)])
    assert read_recording(path).layout.channels == ("ch1#1", "ch1#2", "ch2#0", "ch3#0")
    assert read_recording(path, {"features": "electrodes"}).features.sum(axis=0).tolist() == [2, 0, 0]


STRANGERS = {
    "target_x": noise()[:, 0],
    "rt": noise()[:, 1],
    "ch90": np.arange(600),
    "ch91": np.repeat(counts(20)[:, 0], 30),
    "ch92": 5 + np.sin(TIMES_S),
    "ch93": counts(seed=5)[:, 0] * 3,
}


@pytest.mark.parametrize("name", STRANGERS)
def test_a_column_that_is_no_signal_is_left_out_by_its_name_or_its_values(tmp_path, name):
    columns = {**channel_columns(counts()), name: STRANGERS[name], "vx": counts(seed=5)[:, 0]}
    path = save_table(tmp_path / "a.csv", time_s=TIMES_S, **columns)
    read = read_recording(path)
    assert np.count_nonzero(read.features.std(axis=0)) == 6 and f"signal: {name} (" in " ".join(read.notes)
    assert np.count_nonzero(read_recording(path, {"include": name}).features.std(axis=0)) == 7
    assert "ch2" not in read_recording(path, {"exclude": "CH2"}).layout.channels


@pytest.mark.parametrize(
    "name",
    [
        "reach.npz",
        "delay.npz",
        "wrist_day22.npz",
        "days/day00.npz",
        "human/ecog_1.npz",
        "human/emg_power_a1.npz",
    ],
)
def test_no_real_channel_is_taken_for_a_stranger(real_data, name):
    with np.load(real_data / name) as arrays:
        assert np.array_equal(read_recording(real_data / name).features, arrays["features"])


@pytest.mark.parametrize(("times", "said"), [(50, "50 times larger"), (1e-6, "times smaller"), (1.5, "")])
def test_decode_says_when_the_level_is_not_the_models(cli, tmp_path, times, said):
    made = tuned_recording()
    np.savez(tmp_path / "a.npz", features=made.features, velocity=made.velocity, bin_s=0.05)
    np.savez(tmp_path / "b.npz", features=made.features * times, bin_s=0.05)
    cli("train", tmp_path / "a.npz", "--decoder", "linear", "--out", tmp_path / "m")
    out = cli("decode", tmp_path / "m", tmp_path / "b.npz", "--out", tmp_path / "out.csv", "--json")[1]
    assert [said in warning for warning in json.loads(out)["warnings"]] == [True] * bool(said)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "лево право"),
        ("koi8-r", "лево право"),
        ("cp932", "左 右"),
        ("gbk", "左 右"),
        ("big5", "左 右"),
        ("cp949", "좌 우"),
        ("euc-jp", "左手 右手"),
    ],
)
def test_another_script_is_never_misread_and_the_message_says_how_to_name_it(tmp_path, encoding, words):
    path = save_table(
        tmp_path / "a.csv", encoding, time_s=TIMES_S, ch=noise()[:, 0], label=np.repeat(words.split(), 300)
    )
    with pytest.raises(UserError, match=r"--set file\.encoding=NAME"):
        read_recording(path)
    assert set(read_recording(path, {"encoding": encoding}).label) == set(words.split())


@pytest.mark.parametrize(
    "header", ["Sample Index, EXG Channel 0, EXG Channel 1, EXG Channel 2, Other, Other, Timestamp\n", ""]
)
def test_openbci_text_with_or_without_its_header(tmp_path, header):
    rows = (", ".join(map(str, [n % 256, *row, 0, 0, 1.7e9 + n // 10 / 25])) for n, row in enumerate(VOLTAGE))
    (tmp_path / "a.txt").write_text(
        "%OpenBCI Raw EEG Data\n%Number of channels = 3\n%Sample Rate = 250 Hz\n" + header + "\n".join(rows)
    )
    read = read_recording(tmp_path / "a.txt", AS_IT_IS)
    assert np.array_equal(read.features, VOLTAGE) and (read.bin_s, read.layout.unit) == (0.004, "microvolts")
    assert read_recording(tmp_path / "a.txt").layout.feature == "band-power"


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_a_discontinuous_edf_keeps_its_gap_and_each_channels_unit(tmp_path, suffix):
    channels = [("C3", "uV"), ("C4", "mV"), ("Force", "N")]
    path = save_edf(
        tmp_path / f"a{suffix}", channels, VOLTAGE, [0, 1, 10], [(0.5, 1, "left"), (10.25, 0.5, "right")]
    )
    read = read_recording(path, AS_IT_IS | {"velocity": "Force"})
    assert read.features == pytest.approx(VOLTAGE[:, :2] * [0.1, 100], abs=1e-6)
    assert read.velocity[:, 0] == pytest.approx(VOLTAGE[:, 2] / 10, abs=1e-6) and read.time_s[400] == 10
    assert np.flatnonzero(read.label == "right").tolist() == list(range(450, 550))


def test_gdf(tmp_path):
    path = save_gdf(tmp_path / "a.gdf", VOLTAGE, 200, [(0, 768), (100, 769), (300, 768), (400, 770)])
    read = read_recording(path, AS_IT_IS | {"labels": "769,770"})
    assert read.features == pytest.approx(VOLTAGE, abs=1e-6)
    assert read.label.tolist() == ["rest"] * 100 + ["769"] * 200 + ["rest"] * 100 + ["770"] * 200


def test_fif_keeps_its_sensors_apart_and_takes_cues_from_its_trigger(tmp_path):
    info = mne.create_info(
        ["G1", "G2", "G3", "M1", "EOG", "STI 014"], 200, ["grad"] * 3 + ["mag", "eog", "stim"]
    )
    info["bads"] = ["G3"]
    trigger = np.zeros(600)
    trigger[[100, 400]] = 5, 6
    raw = mne.io.RawArray(
        np.column_stack([VOLTAGE * 1e-13, noise(600, 2), trigger]).T, info, 1000, verbose="error"
    )
    raw.set_annotations(mne.Annotations([1], [0.5], ["BAD_move"])).save(
        tmp_path / "a_raw.fif", verbose="error"
    )
    read = read_recording(tmp_path / "a_raw.fif", AS_IT_IS)
    assert read.features == pytest.approx(VOLTAGE[:, :2], rel=1e-5) and (
        read.layout.unit,
        read.time_s[0],
    ) == ("fT/cm", 5)
    assert read.label[[99, 100, 399, 400]].tolist() == ["rest", "5", "5", "6"]
    assert np.flatnonzero(~read.usable)[[0, -1]] == pytest.approx([200, 300], abs=1)
    assert read_recording(tmp_path / "a_raw.fif").layout.feature == "slow-band"


def test_bci2000_takes_off_its_offsets_before_its_gains(tmp_path):
    lines = [
        "[ State Vector Definition ] ",
        "Running 1 0 0 0",
        "StimulusCode 8 0 0 1",
        "[ Parameter Definition ] ",
    ]
    lines += ["Source int SamplingRate= 200Hz // x", "Source list ChannelNames= 3 C3 C%204 Cz"]
    lines += [
        "Source floatlist SourceChGain= 3 0.008 2mV 1e-2muV 1 % %",
        "Source floatlist SourceChOffset= { a b c } 10 0 -4",
    ]
    text = "\r\n".join(
        ["BCI2000V= 1.1 HeaderLen= 600 SourceCh= 3 StatevectorLen= 2 DataFormat= int16", *lines, ""]
    )
    rows = np.column_stack([VOLTAGE, 1 + 2 * np.repeat([0, 200, 3], 200)]).astype("<i2")
    (tmp_path / "a.dat").write_bytes(text.encode().ljust(600) + rows.tobytes())
    read = read_recording(tmp_path / "a.dat", AS_IT_IS)
    assert read.features == pytest.approx((VOLTAGE - [10, 0, -4]) * [0.008, 2000, 0.01])
    assert read.label[::200].tolist() == ["rest", "200", "3"] and read.layout.channels == ("C3", "C 4", "Cz")


def test_an_open_ephys_folder(tmp_path):
    folder = tmp_path / "Record Node 1/experiment1/recording1"
    (folder / "continuous/probe").mkdir(parents=True)
    channels = [{"channel_name": name, "bit_volts": 0.195, "units": "uV"} for name in ("CH1", "CH2", "ADC1")]
    stream = {"folder_name": "probe/", "sample_rate": 1000, "num_channels": 3, "channels": channels}
    (folder / "structure.oebin").write_text(
        json.dumps({"GUI version": "0.6.7", "continuous": [stream], "events": []})
    )
    VOLTAGE.astype("<i2").tofile(folder / "continuous/probe/continuous.dat")
    np.save(folder / "continuous/probe/sample_numbers.npy", 3000 + np.arange(600))
    read = read_recording(tmp_path, AS_IT_IS)
    assert read.features == pytest.approx(VOLTAGE[:, :2] * 0.195) and read.time_s[0] == 3
    with open_streams(folder / "structure.oebin") as streams:
        assert sum(len(stream.channels) for stream in streams) == 3
