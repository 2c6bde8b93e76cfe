"""Reports and exports of a cursor session, and of a filmed session with stimulation."""

import csv
import json
import unicodedata
import warnings

import h5py
import numpy as np
import pytest
from pypdf import PdfReader

from clinic_app.formats.recordings import read_recording
from clinic_app.protocols.filming import note_consent
from clinic_app.protocols.loader import load_protocol
from clinic_app.protocols.runner import Request
from clinic_app.store.folder import DataFolder
from tests.helpers import SHORT_CURSOR, SHORT_GRASP, running

STUDY_ID = "=1+1/<b>Ж\\$x$"
NOTE = "@SUM(A1) <img src='x'> устал & 100%"
GRASP = {
    **SHORT_GRASP,
    "train.decoders": ["svm"],
    "signal.keep_voltage": True,
    "sim.channels": 48,
    "sim.modulation": 2,
    "video.cameras": "sim",
}
pytestmark = pytest.mark.xdist_group("records")


def record(folder, protocol, overrides, steps):
    participant = DataFolder(folder).participant(STUDY_ID)
    note_consent(participant, True)
    request = Request(load_protocol(protocol, overrides), participant, "sim", 1, fast=True, unattended=True)
    with running(request) as (runner, progress):
        for step in request.protocol.steps:
            if steps is None or step.id in steps:
                assert not runner.run_step(step, progress).problem
        runner.add_note(NOTE)
    return runner.session


@pytest.fixture(scope="module", params=["cursor", "grasp"])
def session(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    if request.param == "cursor":
        overrides = {**SHORT_CURSOR, "train.tested_folds": 1}
        record(folder, "cursor", overrides, ["observation", "train", "drag-transient"])
        return record(folder, "cursor", overrides, None)
    return record(
        folder,
        "grasp",
        GRASP | {"move-svm.repeats": 2},
        ["check", "calibration-1", "train", "camera", "move-svm"],
    )


def is_grasp(session):
    return session.header["protocol"]["name"] == "grasp"


def test_the_report(cli, qapp, session, tmp_path):
    assert cli("report", session.path, "--out", tmp_path / "report.pdf")[0] == 0
    pages = PdfReader(tmp_path / "report.pdf").pages
    text = " ".join(unicodedata.normalize("NFKC", " ".join(page.extract_text() for page in pages)).split())
    own = (
        ["Peak", "no safety stops", "Cue to visible movement", "Steady accuracy", "-svm"]
        if is_grasp(session)
        else ["Compared with the session of", "Strict success", "Lenient success", "-ole"]
    )
    assert [
        words
        for words in (STUDY_ID, NOTE, "SIMULATED", "channels were good", "clinic-app 0.", *own)
        if words not in text
    ] == []
    assert sum(len(page.images) for page in pages) >= 2  # The signal, and each scored block.


def test_nwb_passes_dandis_checks_and_every_export_holds_the_session(cli, session, tmp_path):
    from nwbinspector import Importance, inspect_nwbfile, load_config

    for name in ("out.nwb", "out.npz", "out.csv"):
        assert cli("export", session.path, "--out", tmp_path / name)[0] == 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = list(inspect_nwbfile(tmp_path / "out.nwb", config=load_config("dandi")))
    assert [message for message in found if message.importance.value >= Importance.CRITICAL.value] == []
    with h5py.File(tmp_path / "out.nwb") as file:
        assert (
            STUDY_ID in file["general/subject/description"].asstr()[()]
            and NOTE in file["general/notes"].asstr()[()]
        )
        assert len(file["intervals/trials/id"]) > 10
        wanted = [
            "intervals/stimulation",
            "acquisition/voltage_block_2",
            "acquisition/video_block_004_camera_1",
            "processing/behavior/decoded_label",
        ]
        assert all(
            name in file
            for name in (wanted if is_grasp(session) else ["processing/behavior/Position/cursor"])
        )

    original, decoder = read_recording(session.path), "svm" if is_grasp(session) else "ole"
    for name in ("out.nwb", "out.npz", "out.csv"):
        back = read_recording(tmp_path / name)
        assert np.array_equal(back.features, original.features, equal_nan=True)
        assert np.array_equal(back.trial, original.trial) and np.allclose(back.times_s, original.times_s)
    scores = [
        json.loads(cli("evaluate", path, "--decoder", decoder, "--json")[1])
        for path in (tmp_path / "out.npz", tmp_path / "out.nwb")
    ]
    assert (
        scores[0] == scores[1]
        and scores[0]["simulated"]
        and scores[0]["decoders"][0]["verdict"] != "unusable"
    )


def test_tables_never_start_a_formula(cli, session, tmp_path):
    cli("export", session.path, "--out", tmp_path / "out.csv")
    with (tmp_path / "out-notes.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["participant"], row["text"]) == (f"'{STUDY_ID}", f"'{NOTE}")


def test_a_deidentified_export_has_no_notes_video_or_dates(cli, session, tmp_path):
    (out := tmp_path / "out").mkdir()
    for name in ("out.nwb", "out.csv"):
        assert cli("export", session.path, "--out", out / name, "--deidentify")[0] == 0
    assert {path.suffix for path in out.iterdir()} == {".nwb", ".csv"}
    secrets = ("устал", session.header["started"][:10], session.header["id"], "video_block")
    assert [(p.name, s) for p in out.iterdir() for s in secrets if s.encode() in p.read_bytes()] == []
