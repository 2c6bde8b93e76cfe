import json

import numpy as np
import pytest

from clinic_app.formats.binned import write_npz
from clinic_app.store.session import Session
from tests.helpers import tuned_recording


@pytest.fixture
def day(tmp_path):
    write_npz(tuned_recording(), tmp_path / "day.npz")
    return tmp_path / "day.npz"


def test_a_file_as_the_source_gives_what_decode_gives(cli, day, tmp_path):
    model, out = tmp_path / "model", tmp_path / "out.csv"
    assert cli("train", day, "--decoder", "ole", "--out", model, "--set", "smoothing_s=0.2")[0] == 0
    assert cli("decode", model, day, "--out", out)[0] == 0
    assert out.read_text().splitlines()[0] == "time_s,vx,vy"
    code, text, _ = cli(
        "run", "free-cursor", "--source", day, "--model", model, "--headless", "--fast", "--json"
    )
    block = Session(tmp_path / json.loads(text)["session"]).block(1)
    assert code == 0
    assert np.array_equal(
        block.columns["decoded_velocity"], np.loadtxt(out, delimiter=",", skiprows=1)[:, 1:]
    )


def test_evaluate_compares_and_recommends(cli, day):
    result = json.loads(cli("evaluate", day, "--decoder", "ole", "linear", "sustained-lda", "--json")[1])
    assert [row["decoder"] for row in result["decoders"]] == ["ole", "linear", "sustained-lda"]
    assert result["recommended"] == {"velocity": "linear", "click": "sustained-lda"}


def test_an_input_is_never_overwritten(cli, day):
    before = day.read_bytes()
    assert cli("train", day, "--decoder", "ole", "--out", day)[0] == 2
    assert day.read_bytes() == before


def test_doctor_fails_on_a_data_folder_that_cannot_be_used(cli, day, monkeypatch):
    monkeypatch.setattr("clinic_app.cli.common.has_display", lambda: False)
    code, out, _ = cli("doctor", "--json", "--data-dir", day)
    assert code == 1
    assert [check["name"] for check in json.loads(out)["checks"] if check["status"] == "failed"] == [
        "Data folder"
    ]


def test_bench_reports_the_named_cases(cli, monkeypatch):
    monkeypatch.setattr("clinic_app.cli.bench.ROUNDS", 5)
    cases = json.loads(cli("bench", "--json")[1])
    assert {"wavelet_power_96ch_100ms", "crossings_256ch_20ms"} <= cases.keys()
    assert all(0 < case["median_ms"] <= case["p99_ms"] for case in cases.values())
