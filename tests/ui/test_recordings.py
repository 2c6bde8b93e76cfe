"""A lab's own file in the window, and a person's raw EMG over LSL."""

import shutil
import subprocess
import uuid

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

from clinic_app.api import load_model
from tests.formats.writers import LABS
from tests.helpers import command, make_request


@pytest.fixture
def opened(therapist, monkeypatch):
    def open_file(path):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        therapist.click("Open recording…")
        therapist.wait_for("Compare decoders")
        return therapist.window.recording

    return open_file


@pytest.mark.parametrize(("name", "bin_ms"), list(zip(LABS, ("", "1", "45"), strict=True)))
@pytest.mark.slow
def test_a_labs_file_reaches_a_saved_model_and_the_choices_are_kept(
    therapist, opened, real_data, tmp_path, monkeypatch, name, bin_ms
):
    page = opened(real_data / "formats" / name)
    therapist.look(f"open-{name[:4]}")
    if bin_ms:
        therapist.click("Compare decoders")
        assert "does not give its rate" in page.jobs.notice.text()
        page.form.bin.setText(bin_ms)
    settings = page.form.settings()
    therapist.click("Compare decoders")
    therapist.wait_for("Save this model…", 200)
    therapist.look(f"compare-{name[:4]}")
    decoder, measure, least, _ = LABS[name]
    assert (
        next(result for result in page.comparison.results if result.decoder == decoder).scores[measure]
        > least
    )
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "kept.model"), ""))
    therapist.click("Save this model…")
    therapist.until(lambda: "Saved as" in page.jobs.notice.text())
    assert load_model(tmp_path / "kept.model").info["file"]["features"] == settings["features"]
    therapist.click("Close")
    page = opened(shutil.copy(real_data / "formats" / name, tmp_path / "next day.mat"))
    assert page.form.settings() == settings and "your choices" in page.jobs.notice.text()


def test_raw_eeg_plays_in_a_session_with_its_spectrum(therapist, opened, real_data):
    therapist.window.setup.new_id.setText("P01")
    form = opened(real_data / "formats/S001R03.edf").form
    assert form.roles["label"].currentText() == "annotations"
    form.kind.setCurrentIndex(form.kind.findData("eeg"))
    therapist.look("open-eeg")
    for text in ("Play it in a session", "Start session"):
        therapist.click(text)
    therapist.until(
        lambda: therapist.window.session and "mains noise" in therapist.window.session.view.mains.text()
    )
    therapist.look("spectrum")
    assert therapist.window.flow.runner.layout.feature == "band-power"


@pytest.mark.slow
def test_raw_emg_over_lsl_moves_the_feedback_hand(therapist, cli, real_data, tmp_path):
    reading = [f"--set=file.{pair}" for pair in ("rate_hz=200", "feature=band-power", "bin_s=0.1")]
    days = [real_data / f"human/emg_b{session}.npz" for session in (1, 2, 3)]
    assert cli("train", *days[:2], "--decoder", "recurrent-label", "--out", tmp_path / "m", *reading)[0] == 0
    with np.load(days[2]) as arrays:
        cues = arrays["label"]
        start = np.flatnonzero(cues != "rest")[0] - 600
        np.savez(tmp_path / "live.npz", features=arrays["features"][start : start + 6000])
    cue, name, names = cues[start + 600], uuid.uuid4().hex, sorted(set(cues.tolist()) - {"rest"})
    bent = {own: 70 if own == cue else 20 for own in names}
    poses = "".join(
        f'[hand-cues.poses.{own}]\ntitle = "{own}"\nindex = [{bent[own]}, 0, 0]\n' for own in names
    )
    step = f'[[steps]]\ndo = "block"\ntask = "hand-cues"\nmovements = {names}\ndecoders = ["label"]\nstimulate = true\n'
    (tmp_path / "p.toml").write_text(poses + step)
    request = make_request(
        tmp_path / "data",
        tmp_path / "p.toml",
        {"features.signal": "emg", "signal.max_age_s": 1},
        f"lsl:{name}",
        fast=False,
        models=(tmp_path / "m",),
    )
    with command("stream", tmp_path / "live.npz", "--name", name, reading[0], stderr=subprocess.DEVNULL):
        therapist.window.start(request)
        therapist.click("Start")
        page = therapist.window.session
        therapist.until(
            lambda: (pose := getattr(page.view.stage.scene, "feedback_pose", None)) and pose.title == cue, 25
        )
        therapist.look("emg-hand")
        assert not page.arming.isVisible() and "cannot drive stimulation" in page.about_signal.text()
