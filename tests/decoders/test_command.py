import csv
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinic_app.decoders.base import Decode
from clinic_app.decoders.hand.command import RULES, commands
from clinic_app.decoders.model_file import save_model
from clinic_app.decoders.registry import make_decoder
from clinic_app.formats.binned import write_npz
from clinic_app.measures.starts import wrong_starts
from tests.helpers import tuned_recording

NAMES = ("rest", "a", "b")
CHANCES = {".": (1, 0, 0), "a": (0, 1, 0), "b": (0, 0, 1), "?": (0.3, 0.4, 0.3), "!": (np.nan,) * 3}


def commanded(rows, caution="normal", bin_s=0.1, calibrated=True):
    decoder = SimpleNamespace(
        probability_names=NAMES, calibrated=calibrated, layout=SimpleNamespace(bin_s=bin_s)
    )
    chances = [np.array(CHANCES.get(row, row), float) for row in rows]
    found = commands(decoder, [Decode(NAMES[p.argmax()], p) for p in chances], caution)
    return "".join("." if name == "rest" else name for name in found)


@pytest.mark.parametrize(
    ("decoded", "expected"),
    [
        ("..a..b..", "........"),
        ("..aaaa.aaa....", "...aaaaaaaa..."),
        ("????????", "........"),
        ("aaa?????..", ".aaaaaaaa."),
        ("aaabb...", ".aaa...."),
        ("aaabbbbb", ".aaa.bbb"),
        ("aaa!aaa", ".aa..aa"),
    ],
)
def test_a_movement_starts_on_evidence_holds_through_a_flicker_and_lets_go(decoded, expected):
    assert commanded(decoded) == expected


def test_vote_shares_are_not_taken_for_chances():
    assert commanded("????", calibrated=False) == ".aaa"


def test_more_caution_starts_later():
    rising = [(1 - p, p, 0) for p in np.linspace(0.4, 1, 13)]
    quick, normal, careful = (commanded(rising, caution).index("a") for caution in RULES)
    assert quick < normal < careful


@given(
    st.lists(st.tuples(st.sampled_from("..ab?!"), st.integers(1, 12)), max_size=12),
    st.sampled_from(list(RULES)),
    st.sampled_from([0.02, 0.1, 0.5]),
)
def test_it_is_causal_never_starts_on_one_bin_and_never_outlasts_its_evidence(runs, caution, bin_s):
    decoded = "".join(symbol * count for symbol, count in runs)
    found = commanded(decoded, caution, bin_s)
    assert found.startswith(commanded(decoded[: len(decoded) // 2], caution, bin_s))
    patience = int(np.ceil(0.2 / bin_s))
    for now, command in enumerate(found):
        if command != "." and found[now - 1 : now] != command:
            assert now and decoded[now - 1 : now + 1].replace("?", "a") == 2 * command
        if command != ".":
            assert {command, "?"} & set(decoded[max(0, now - patience) : now + 1])


def test_a_start_is_wrong_only_outside_its_allowance():
    truth = np.array(["rest"] * 20 + ["a"] * 5 + ["rest"] * 20)
    starts = [wrong_starts(truth, np.where(np.arange(45) == at, "a", "rest"), 0.1) for at in range(45)]
    assert [(wrong, len(list(run))) for wrong, run in groupby(starts)] == [(1, 15), (0, 20), (1, 10)]


def test_decode_writes_the_command_beside_the_label(cli, tmp_path):
    recording = tuned_recording()
    decoder = make_decoder("svm", {"boxcar_s": 0.1}).fit([recording])
    save_model(decoder, tmp_path / "m")
    write_npz(recording, tmp_path / "r.npz")

    def decode(*more):
        assert cli("decode", tmp_path / "m", tmp_path / "r.npz", "--out", tmp_path / "o.csv", *more)[0] == 0
        header, *rows = csv.reader((tmp_path / "o.csv").read_text().splitlines())
        assert header == ["time_s", "label", "command"]
        return np.array(rows)[:, 1:].T

    label, command = decode()
    assert np.array_equal(label, decoder.decode(recording)) and np.mean(command == recording.label) > 0.75
    assert np.sum(decode("--set", "controls.caution=careful")[1] != "rest") < np.sum(command != "rest")
    assert np.mean(decode("--adapt")[1] == command) > 0.9
