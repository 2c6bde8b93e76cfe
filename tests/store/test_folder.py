import os
import shutil
import sys

import pytest

from clinic_app.core.errors import UserError
from clinic_app.decoders.registry import make_decoder
from clinic_app.store.folder import DataFolder
from tests.helpers import tuned_recording


def start(folder, study_id="P01"):
    return folder.participant(study_id).start_session(protocol={"name": "cursor"}, simulated=True)


@pytest.mark.parametrize(
    "study_id", ["../../etc", "CON", "a/b\\c", "'; DROP TABLE sessions;--", "参加者", "<b>", "."]
)
def test_any_id_stays_text_and_inside_the_folder(data_dir, study_id):
    folder = DataFolder(data_dir)
    assert start(folder, study_id).path.parents[2] == data_dir / "participants"
    assert [row.participant for row in folder.sessions()] == [study_id]


@pytest.mark.parametrize("study_id", ["", "  ", "a\nb", "x" * 65])
def test_an_impossible_id_is_refused(data_dir, study_id):
    with pytest.raises(UserError, match="study ID"):
        DataFolder(data_dir).participant(study_id)


def test_letter_case_and_spaces_do_not_make_a_second_person(data_dir):
    folder = DataFolder(data_dir)
    assert folder.participant("Pé1").path == folder.participant(" pe\u03011 ").path


@pytest.mark.skipif(os.name == "nt", reason="Windows keeps a user's own folders private by other means")
def test_only_the_owner_can_read(data_dir):
    data_dir.mkdir(mode=0o755)
    folder = DataFolder(data_dir)
    start(folder).add_note("private")
    folder.sessions()
    assert [path for path in (data_dir, *data_dir.rglob("*")) if path.stat().st_mode & 0o077] == []


def test_models_are_numbered_and_never_replaced(data_dir):
    participant, decoder = (
        DataFolder(data_dir).participant("P01"),
        make_decoder("ole").fit([tuned_recording()]),
    )
    assert [participant.add_model(decoder).version for _ in range(3)] == [1, 2, 3]
    assert len(participant.models("ole")) == 3


def test_the_index_follows_the_folders_and_survives_damage(data_dir):
    folder = DataFolder(data_dir)
    first, second = start(folder), start(folder, "P02")
    assert [row.complete for row in folder.sessions()] == [False, False]
    second.log("closed")
    shutil.rmtree(first.path)
    assert [(row.participant, row.complete) for row in folder.sessions()] == [("P02", True)]
    (data_dir / "index.sqlite").write_bytes(b"rubbish" * 500)
    assert [row.path for row in folder.sessions()] == [second.path]


def test_a_second_window_on_one_folder_is_refused(data_dir):
    with DataFolder(data_dir).claim_window(), pytest.raises(UserError, match="already open"):  # noqa: SIM117
        with DataFolder(data_dir).claim_window():
            pass


@pytest.mark.skipif(sys.platform != "linux", reason="needs a folder that even an administrator cannot write")
def test_a_read_only_disk_is_refused_before_anything_runs(cli):
    code, _, said = cli("run", "cursor", "--headless", "--fast", "--data-dir", "/proc/clinic-app")
    assert code and "Cannot write /proc/clinic-app" in said
