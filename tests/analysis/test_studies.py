import json
import logging
from dataclasses import replace

import numpy as np
import pytest

from clinic_app.analysis.studies.components import component_study
from clinic_app.analysis.studies.span import span_study
from clinic_app.analysis.studies.sweep import Sweep
from clinic_app.analysis.studies.trade_off import trade_off_study
from clinic_app.decoders.registry import make_decoder
from clinic_app.formats.binned import write_npz
from clinic_app.training.preparation import Calibration, prepare
from clinic_app.training.settings import PreparationSettings
from tests.helpers import tuned_recording


def prepared(recording, **settings):
    return prepare(Calibration([recording], PreparationSettings(**settings)))


@pytest.fixture
def day(tmp_path):
    write_npz(tuned_recording(trials=36), tmp_path / "day.npz")
    return tmp_path / "day.npz"


def test_the_component_map_finds_both_transients(cli, day, tmp_path):
    found = json.loads(cli("study", "components", day, "--json", "--out", tmp_path / "map.png")[1])
    onset, release, sustained = (
        found["components"][name]["window_s"] for name in ("onset", "release", "sustained")
    )
    assert (
        found["hold_s"] == 1.25 and -0.1 <= onset[0] < onset[1] <= 0.7 and 1.2 <= release[0] < release[1] <= 2
    )
    assert sustained[1] - sustained[0] > 0.9 and (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert all(component["above_chance"] for component in found["components"].values())


def test_no_component_is_found_in_noise():
    recording = tuned_recording(trials=20)
    noise = np.random.default_rng(0).poisson(4, recording.features.shape)
    findings = component_study([replace(recording, features=noise)], Sweep())
    assert [fact.value for fact in findings.facts] == ["Not found"] * 3


@pytest.mark.slow
def test_the_trade_off_covers_every_subset(cli, day):
    found = json.loads(cli("study", "trade-off", day, "--json", "--set", "epochs=2")[1])
    assert len(found["subsets"]) == 2 * 15
    assert {slope["decoder"] for slope in found["slopes"]} == {"svm", "dnn"}
    assert found["comparisons"][0]["pairs"] == 15 and found["comparisons"][0]["trials"] == 12


def test_the_trade_off_learns_aligned_labels_and_times_responses_from_the_cue():
    recording, svm = tuned_recording(trials=12), [make_decoder("svm", {"boxcar_s": 0.1, "gamma": 0.5})]
    clear = recording.label[:, None] == np.array(["left", "right"] * 8)
    recording = replace(
        recording,
        features=recording.features + 50 * clear,
        label=np.where(clear.any(axis=1), recording.label, "rest"),
    )
    prompt, early = (
        trade_off_study(svm, prepared(cued, reaction_s=reaction_s), Sweep()).result["subsets"][-1]
        for cued, reaction_s in (
            (recording, 0),
            (replace(recording, label=np.roll(recording.label, -4)), 0.2),
        )
    )
    assert early["response_time_s"] == pytest.approx(prompt["response_time_s"] + 0.2, abs=0.03)
    assert early["accuracy"] < prompt["accuracy"] - 0.04


@pytest.mark.parametrize("study", ["span", "trade-off", "components"])
def test_what_unusable_bins_hold_changes_nothing(study):
    recording = tuned_recording(trials=12)
    bad = np.isin(recording.trial, [2, 11])
    recording = replace(
        recording, label=np.where(np.isin(recording.label, ["up", "down"]), "rest", recording.label)
    )
    clean = recording.without(bad)
    spoilt = replace(
        clean,
        features=np.where(bad[:, None], 500, clean.features),
        velocity=np.where(bad[:, None], 9, clean.velocity),
    )

    def result(r):
        if study == "span":
            return span_study([make_decoder("linear", {})], prepared(r), Sweep()).result
        if study == "trade-off":
            return trade_off_study([make_decoder("svm", {})], prepared(r), Sweep()).result
        return component_study([r], Sweep()).result

    assert result(clean) == result(spoilt)


def test_learning_from_rest_keeps_a_decoder_stiller_at_rest(cli, day, tmp_path):
    arguments = ("study", "span", day, "--decoder", "linear", "--json", "--out", tmp_path / "span.png")
    found = json.loads(cli(*arguments)[1])
    rest = next(row for row in found["comparisons"] if row["measure"] == "rest_speed_rmse")
    assert rest["reach_and_rest"] < rest["reach"] and rest["p"] < 0.01
    assert (found["reaches"], rest["stretches"]) == (36, 20) and (tmp_path / "span.png").exists()
    assert "velocity decoders" in cli("study", "span", day, "--decoder", "svm")[2]


def test_scores_fall_with_the_days_unless_the_decoder_adapts(cli, tmp_path):
    paths, drift = [], np.random.default_rng(0).normal(size=16)
    for number in (0, 2, 3, 9):
        recording = tuned_recording(seed=number, trials=16)
        paths.append(tmp_path / f"day{number}.npz")
        write_npz(replace(recording, features=recording.features + max(0, number - 2) * drift), paths[-1])
    two = ("--set", "study.train_on=2")
    found = json.loads(cli("study", "days", *paths, *two, "--json", "--out", tmp_path / "days.png")[1])
    assert found["days_from"] == "names" and [row["days"] for row in found["days"]] == [1, 7]
    near, far = found["days"]
    assert far["fixed"]["r2"] < near["fixed"]["r2"] - 0.3 and far["adapting"]["r2"] > far["fixed"]["r2"] + 0.3

    plain = [path.rename(tmp_path / f"{name}.npz") for path, name in zip(paths, "abcd", strict=True)][:2]
    assert "order alone" in cli("study", "days", *plain)[1]
    assert "oldest first" in cli("study", "days", *plain, "--set", "study.days=[5,1]")[2]
    assert "one for each" in cli("study", "days", *plain, "--set", "study.days=[5]")[2]
    assert "Name more" in cli("study", "days", *plain, *two)[2]
    assert "twice" in cli("study", "days", plain[0], plain[0])[2]
    assert "takes one" in cli("study", "span", *plain)[2]


@pytest.mark.filterwarnings("ignore")  # Dask's shutdown is noisy.
@pytest.mark.slow
def test_a_dask_cluster_gives_what_this_process_gives(cli, day):
    from distributed import LocalCluster

    arguments = ("study", "trade-off", day, "--decoder", "svm", "--json")
    with LocalCluster(
        host="127.0.0.1", n_workers=1, dashboard_address=None, silence_logs=logging.CRITICAL
    ) as cluster:
        there = cli(*arguments, "--cluster", cluster.scheduler_address)[1]
        assert cluster.scheduler.n_tasks > 0
    assert json.loads(there) == json.loads(cli(*arguments)[1])


def test_selection_through_the_commands_on_a_real_recording(cli, real_data, tmp_path):
    path, timing = real_data / "delay.npz", ("--set", "t_skip_ms=50")
    curves = json.loads(cli("study", "window", path, *timing, "--json")[1])
    for rows in (curves["by_t_int"], curves["by_units"]):
        assert rows[-1]["accuracy"] > rows[0]["accuracy"] + 0.2
    assert cli("train", path, "--decoder", "poisson", *timing, "--out", tmp_path / "model")[0] == 0
    assert cli("decode", tmp_path / "model", path, "--out", tmp_path / "out.csv")[0] == 0
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert lines[0] == "time_s,trial,label" and len(lines) == 211 and lines[2].startswith("0.4,1,reach")
