import json
import logging

import pytest

from clinic_app.formats.binned import write_npz
from tests.helpers import tuned_recording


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


def test_the_trade_off_covers_every_subset(cli, day):
    found = json.loads(cli("study", "trade-off", day, "--json", "--set", "epochs=2")[1])
    assert len(found["subsets"]) == 2 * 15
    assert {slope["decoder"] for slope in found["slopes"]} == {"svm", "dnn"}
    assert found["comparisons"][0]["pairs"] == 15


@pytest.mark.filterwarnings("ignore")  # Dask's shutdown is noisy.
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
