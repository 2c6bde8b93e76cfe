import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from clinic_app.core.errors import UserError
from clinic_app.formats.binned import write_npz
from clinic_app.formats.recordings import read_recording
from tests.helpers import tuned_recording

CLEAN = "time_s,a,b,vx,vy,label,click\n0.00,1,2.5,0.5,-1,rest,0\n0.05,3,4,1.25,0,öffnen,1\n0.10,5,6,0,0,öffnen,1\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": SEMICOLONS.encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "title and empty rows": (
        "sep=;\nSession 4, left hand;;\n\n" + SEMICOLONS.replace("\n", "\n;;;;;;\n")
    ).encode(),
    "letter case": CLEAN.replace("time_s", "Time (s)")
    .replace("vx", " VX ")
    .replace("rest,0", "REST,FALSE")
    .encode(),
    "remarks": CLEAN.replace("\n", ",checked\n").encode(),
    "trailing separator": CLEAN.replace("\n", ",\n").encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_csv_as_people_save_it_equals_the_clean_one(tmp_path, form):
    (tmp_path / "day.CSV").write_bytes(SAVED_AS[form])
    recording = read_recording(tmp_path / "day.CSV")
    assert (recording.layout.channels, recording.bin_s) == (("a", "b"), 0.05)
    assert recording.features.tolist() == [[1, 2.5], [3, 4], [5, 6]]
    assert recording.velocity.tolist() == [[0.5, -1], [1.25, 0], [0, 0]]
    assert recording.label.tolist() == ["rest", "öffnen", "öffnen"]
    assert recording.click.tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no 'time_s'"),
        ("time_s,a\n", "at least two rows"),
        (CLEAN[:-12], "line 4.*cut short"),
        (CLEAN.replace("3,4", "3,four"), "line 3, column 'b': 'four'"),
        (CLEAN.replace("3,4", '3,"1,234"'), "thousands"),
        (CLEAN.replace("time_s", "c"), "no steady rate"),
        (CLEAN.replace(",b,", ",A,"), "two columns named"),
        (CLEAN.replace("rest,0", "rest,2"), "0 or 1"),
    ],
)
def test_a_bad_csv_names_the_cause(tmp_path, text, message):
    (tmp_path / "bad.csv").write_text(text, encoding="utf-8")
    with pytest.raises(UserError, match=message):
        read_recording(tmp_path / "bad.csv")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 8), st.text('0123456789,;."\n\t-enaif\0é', max_size=8))
def test_an_edited_csv_opens_or_is_refused_with_a_cause(tmp_path, where, removed, added):
    (tmp_path / "any.csv").write_text(CLEAN[:where] + added + CLEAN[where + removed :], encoding="utf-8")
    try:
        recording = read_recording(tmp_path / "any.csv")
    except UserError as error:
        assert "damaged" not in str(error) or "binary data" in str(
            error
        )  # That stands for any unforeseen fault.
    else:
        assert recording.features.shape[1] == recording.layout.columns


def test_npz_and_mat_hold_the_same(tmp_path):
    made = tuned_recording(trials=2)
    write_npz(made, tmp_path / "day.npz")
    names = ("features", "bin_s", "velocity", "label", "click", "trial")
    savemat(tmp_path / "day.mat", {name: getattr(made, name) for name in names})
    for read in map(read_recording, (tmp_path / "day.npz", tmp_path / "day.mat")):
        assert all(np.array_equal(getattr(read, name), getattr(made, name)) for name in names)


def test_mismatched_arrays_are_refused(tmp_path):
    np.savez(tmp_path / "bad.npz", features=np.ones((9, 3)), bin_s=0.1, velocity=np.ones((8, 2)))
    with pytest.raises(UserError, match=r"'velocity'.*\(8, 2\)"):
        read_recording(tmp_path / "bad.npz")
