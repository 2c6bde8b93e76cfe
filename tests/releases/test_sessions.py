"""A released session opens, replays, scores, reports and exports as it did."""

import json
import re
import unicodedata

import numpy as np
import pytest
from pypdf import PdfReader

from clinic_app.api import load_model, save_model
from tests.releases import internals
from tests.releases.frozen import RELEASES, answer, copy_session, every, expected
from tests.releases.readings import TOLERANCE, arithmetic, exported, lost

ROUNDING = re.compile(r"\w+ differs in \d+ bins.*|the task's events differ")
# Release 0.1.1 scored and exported a trial that a pause had cut. Only what that trial touched may now differ.
CORRECTED = {
    (
        "0.1.1",
        "home-adapting",
    ): r"/(2|out-blocks.csv)/(trials|click_locations|clicks_per_trial|early_click_trials|outcomes)",
    (
        "0.1.1",
        "grasp-filmed",
    ): r"/(1|out-blocks.csv)/(accuracy|confusion)|/out.(csv|npz)/|/out.nwb/processing/behavior/(label|trial)/",
}


def uncorrected(release, name, faults):
    # Its CSV also counted time from 0 and closed the gaps. The times are now those that its NWB has.
    pattern = "|".join(filter(None, [CORRECTED.get((release.name, name)), r"/out.csv/time_s/[12] "]))
    return [fault for fault in faults if not (re.match(pattern, fault) and "is gone" not in fault)]


def replay_faults(cli, session, then, same_arithmetic):
    """Bit for bit where NumPy rounds as it did for the release. Elsewhere only fractions may differ, a little."""
    code, out, _ = cli("replay", session, "--verify", "--json")
    now = json.loads(out)
    if same_arithmetic:
        return lost({"code": 0, **then}, {"code": code, **now})
    faults = []
    for block in now["blocks"]:
        faults += [found for found in block["differences"] if not ROUNDING.fullmatch(found)]
        block["differences"] = []
    for recorded, replayed, recorded_events, events in internals.replays(session):
        faults += lost(recorded_events, events, "events")
        for name in recorded.keys() & replayed.keys():
            old, new = recorded[name], replayed[name]
            margin = max(TOLERANCE, 100 * np.finfo(old.dtype).eps) if old.dtype.kind == "f" else 0
            if not (np.allclose(old, new, margin, margin, True) if margin else np.array_equal(old, new)):
                faults.append(f"{name} differs")
    return faults + lost(then["blocks"], now["blocks"])


def rounds_as(release):
    return arithmetic() == expected(release)["arithmetic"]


@every("sessions")
def test_it_replays(cli, tmp_path, release, name):
    then = expected(release)["sessions"][name]["replay"]
    assert not replay_faults(cli, copy_session(release, name, tmp_path), then, rounds_as(release))


@every("sessions")
def test_its_blocks_score_as_they_did(tmp_path, release, name):
    results = internals.block_results(copy_session(release, name, tmp_path))
    assert not uncorrected(release, name, lost(expected(release)["sessions"][name]["results"], results))
    assert sum(result["void_trials"] for result in results) == ((release.name, name) in CORRECTED)


@every("sessions")
def test_it_exports_all_that_it_did(cli, tmp_path, release, name):
    session = copy_session(release, name, tmp_path)
    for kind, then in expected(release)["sessions"][name]["exports"].items():
        files = answer(cli, "export", session, "--out", tmp_path / f"out.{kind}")["files"]
        assert not uncorrected(release, name, lost(then, exported(files)))


@every("sessions")
def test_it_is_reported(cli, qapp, tmp_path, release, name):
    answer(cli, "report", copy_session(release, name, tmp_path), "--out", tmp_path / "report.pdf")
    pages = " ".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    text = " ".join(unicodedata.normalize("NFKC", pages).split())
    assert "P01" in text and expected(release)["note"] in text
    for result in expected(release)["sessions"][name]["results"]:
        assert "success_rate" not in result or f"{result['success_rate']:.0%}" in text


@pytest.mark.parametrize("same_arithmetic", [True, False])
@pytest.mark.parametrize("fault", ["model", "byte", "block"])
def test_a_spoilt_session_is_caught(cli, tmp_path, fault, same_arithmetic):
    release, name = RELEASES[0], "free-cursor" if fault == "model" else "grasp-filmed"
    session, then = copy_session(release, name, tmp_path), expected(release)["sessions"][name]["replay"]
    assert not replay_faults(cli, session, then, same_arithmetic and rounds_as(release))
    (model,), block = session.glob("models/*"), max(session.glob("blocks/*"))
    if fault == "model":
        decoder = load_model(model)
        decoder.params["input_scale"] = decoder.params["input_scale"] * 1.001
        save_model(decoder, model)
    elif fault == "byte":
        data = bytearray(block.read_bytes())
        data[len(data) // 2] ^= 1
        block.write_bytes(data)
    else:
        block.unlink()
    assert replay_faults(cli, session, then, same_arithmetic)
