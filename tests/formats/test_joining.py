"""Streams are joined by their times, and markers become labels."""

import json

import numpy as np
import pytest
from pynwb import TimeSeries

from clinic_app.core.errors import UserError
from clinic_app.formats.recordings import read_recording
from tests.formats.writers import (
    channel_columns,
    counts,
    noise,
    nwb_file,
    save_nev,
    save_nsx,
    save_nwb,
    save_table,
    save_xdf,
)

STAMPS_S = 70 + np.arange(600) / 50
AMPLIFIER = ("amp", 50, STAMPS_S, noise())
CUES_S, CUES = 70 + np.arange(12), [1, 2, 3] * 4
EXPECTED = np.repeat(CUES, 50).astype(str).tolist()


def labels(tmp_path, *streams, **settings):
    read = read_recording(save_xdf(tmp_path / "a.xdf", AMPLIFIER, *streams), settings)
    return read.label.tolist(), " ".join(read.notes)


@pytest.mark.parametrize(
    "rows",
    [
        list(map(str, CUES)),
        np.array(CUES)[:, None],
        [json.dumps({"n": n, "side": "x", "info": {"target": cue}}) for n, cue in enumerate(CUES)],
    ],
)
def test_a_cue_holds_until_the_next_whether_it_is_text_a_number_or_json(tmp_path, rows):
    assert labels(tmp_path, ("cues", 0, CUES_S, rows))[0] == EXPECTED
    twin = ("cues", 0, [], [])
    assert (
        labels(tmp_path, twin, ("cues", 0, CUES_S, rows), ("keys", 0, [71], ["q"]), label="cues")[0]
        == EXPECTED
    )


@pytest.mark.parametrize(
    ("start", "end", "settings"), [("TrialStart", "trial_end", {}), ("90", "91", {"labels": "1,2,3"})]
)
def test_start_and_stop_markers_are_no_classes_and_end_a_cue(tmp_path, start, end, settings):
    events = [
        (s + late, text)
        for s, cue in zip(CUES_S, CUES, strict=True)
        for late, text in ((0, str(cue)), (0.001, start), (0.6, end))
    ]
    found, said = labels(tmp_path, ("events", 0, *map(list, zip(*events, strict=True))), **settings)
    assert found == np.where(np.arange(600) % 50 < 30, EXPECTED, "rest").tolist()
    assert ("Guessed that TrialStart" in said) == (not settings)


def test_markers_that_never_repeat_or_are_not_there_are_named(tmp_path):
    stream = ("cues", 0, CUES_S, [f"cue {n}" for n in range(12)])
    assert "occur only once" in labels(tmp_path, stream)[1]
    with pytest.raises(UserError, match=r"no label left. It has cue 0"):
        labels(tmp_path, stream, labels="left")


def test_a_trigger_channel_gives_cues_and_is_no_signal(tmp_path):
    trigger = np.where(np.arange(600) % 50 == 0, np.repeat(CUES, 50), 0)
    read = read_recording(
        save_table(tmp_path / "a.csv", time_s=STAMPS_S, **channel_columns(noise()), TRG=trigger)
    )
    assert read.label.tolist() == EXPECTED and "TRG" not in read.layout.channels


@pytest.mark.parametrize("role", ["label", "velocity"])
def test_streams_on_other_clocks_are_refused(tmp_path, role):
    other = (
        ("it", 0, CUES_S + 9e4, list("abc" * 4))
        if role == "label"
        else ("it", 50, STAMPS_S - 9e4, noise(600, 2))
    )
    with pytest.raises(UserError, match="do not overlap"):
        read_recording(save_xdf(tmp_path / "a.xdf", AMPLIFIER, other), {role: "it"})


def test_behaviour_at_its_own_rate_and_origin_is_joined_by_time_and_its_holes_are_left_out(tmp_path):
    own_s = np.delete(71 + np.arange(1200) / 120, range(240, 360))
    velocity = np.column_stack([own_s, np.where((own_s > 76) & (own_s < 77), np.nan, 0)])
    path = save_xdf(tmp_path / "a.xdf", AMPLIFIER, ("hand", 120, own_s, velocity))
    read = read_recording(path, {"velocity": "hand"})
    assert read.velocity[:, 0] == pytest.approx(read.time_s, abs=0.011)
    assert len(read) == pytest.approx(400, abs=3) and len(read.unbroken()) == 3
    kept = read_recording(path, {"velocity": "hand", "labelled_only": False})
    assert (len(kept), kept.usable.sum()) == (600, len(read))


def test_a_period_in_place_of_a_rate_is_refused(tmp_path):
    series = [
        TimeSeries(name=n, data=noise(600, 2 + 4 * (r > 1)), unit="m", rate=r)
        for n, r in (("features", 50.0), ("velocity", 0.02))
    ]
    with pytest.raises(UserError, match=r"rate of 0.02 Hz"):
        read_recording(save_nwb(tmp_path / "a.nwb", nwb_file(*series)))


@pytest.mark.parametrize("stated", [True, False])
def test_unobserved_time_is_not_silence_and_a_trial_with_no_label_is_no_class(tmp_path, stated):
    file, rng = nwb_file(), np.random.default_rng(0)
    spans = [[10.0 + 3 * n, 11.0 + 3 * n] for n in range(4)]
    for _ in range(20):
        times_s = np.sort(np.concatenate([rng.uniform(*span, 60) for span in spans]))
        file.add_unit(spike_times=times_s, **({"obs_intervals": spans} if stated else {}))
    file.add_trial_column("angle", "degrees")
    for (start_s, stop_s), angle in zip(spans, (0.0, 22.5, np.nan, 0.0), strict=True):
        file.add_trial(start_s, stop_s, angle=angle)
    read = read_recording(save_nwb(tmp_path / "a.nwb", file), {"label": "trials/angle"})
    assert read.label.tolist() == ["0"] * 50 + ["22.5"] * 50 + ["0"] * 50
    assert read.time_s[::50] == pytest.approx([10, 13, 19]) and "observed" in " ".join(read.notes)


@pytest.mark.parametrize(
    ("cells", "left"),
    [(["a", "", "b"], 3), (["a", "", "rest"], 2), (["1", "", "2"], 2), (["a", "NaN", "b"], 2)],
)
def test_a_blank_label_is_rest_only_where_it_can_mean_nothing_else(tmp_path, cells, left):
    read = read_recording(
        save_table(tmp_path / "a.csv", time_s=STAMPS_S, ch=noise()[:, 0], label=np.repeat(cells, 200))
    )
    assert len(read) == 200 * left and not {"", "NaN"} & set(read.label)


@pytest.mark.parametrize(
    ("name", "factor"), [("time_s", 1), ("Time (ms)", 1000), ("timestamp", 1000), ("t_us", 1e6)]
)
def test_decode_keeps_a_tables_origin_and_gaps_in_seconds(cli, tmp_path, name, factor):
    times_s = STAMPS_S + 5 * (STAMPS_S > 75)
    velocity = np.where(np.arange(600)[:, None] % 100 == 7, "NA", noise(600, 2).astype(str))
    path = save_table(
        tmp_path / "a.csv",
        **{name: times_s * factor},
        **channel_columns(counts()),
        vx=velocity[:, 0],
        vy=velocity[:, 1],
    )
    assert cli("train", path, "--decoder", "linear", "--out", tmp_path / "m")[0] == 0
    code, _, err = cli("decode", tmp_path / "m", path, "--out", tmp_path / "out.csv")
    assert code == 0 and "1 gap" in err and "Warning" not in err
    assert np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[:, 0] == pytest.approx(times_s)


def test_times_that_restart_in_each_trial_do_not_shuffle_the_rows(tmp_path):
    path = save_table(tmp_path / "a.csv", time_s=np.arange(600) % 20 / 50, **channel_columns(counts()))
    read = read_recording(path)
    assert np.array_equal(read.features, counts()) and len(read.unbroken()) == 30


def test_blackrock_cues_stay_with_their_samples_through_a_pause_a_reset_and_a_stray_packet(tmp_path):
    level = [np.full((2000, 1), value) for value in (1, 2, 3)]
    save_nsx(tmp_path / "a.ns2", [("e1", "uV", 1000)], zip((300_000, 900_000, 0), level, strict=True))
    packets = [
        (s + n / 10, *((1, 0) if n else (0, cue))) for s, cue in ((10, 1), (30, 2), (0, 3)) for n in range(20)
    ]
    packets.insert(8, (4.0, 1, 0))
    save_nev(tmp_path / "a.nev", [1], packets)
    read = read_recording(tmp_path / "a.ns2", {"feature": "none"})
    assert read.label.astype(int).tolist() == read.features[:, 0].tolist() and len(read.unbroken()) == 3
    spikes = read_recording(tmp_path / "a.nev")
    assert spikes.features.sum() == 58 and spikes.features.max() == 1


def test_a_stamp_for_each_sample_is_followed_as_it_drifts(tmp_path):
    rows = np.arange(20_000)
    blocks = [(round(5e9 + n * 1.001e6), np.array([[n // 1000]])) for n in rows]
    read = read_recording(
        save_nsx(tmp_path / "a.ns2", [("e1", "uV", 1000)], blocks, 10**9), {"feature": "none"}
    )
    assert read.bin_s == 0.001 and read.time_s == pytest.approx(5 + rows * 0.001001, abs=1e-5)
