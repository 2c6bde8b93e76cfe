from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from clinic_app.engine.replay import differences
from tests.helpers import make_request

PROTOCOL = """
[breaks]
every_s = 2
rest_s = 600
countdown_s = 1

[sim]
channels = 8

[signal]
max_age_s = 5

[[steps]]
do = "block"
id = "copy"
title = "Copy the movements"
task = "hand-cues"
movements = ["hand-open", "hand-close", "wrist-flexion"]
repeats = 1
cue_s = 1.5
rest_s = [0.3, 0.3]
"""


def test_trials_are_voided_by_a_key_a_pause_and_in_review(therapist, data_dir, tmp_path):
    (tmp_path / "short.toml").write_text(PROTOCOL)
    window = therapist.window
    window.activateWindow()
    window.start(make_request(data_dir, tmp_path / "short.toml", fast=False))
    therapist.click("Start")
    page, runner = window.session, window.flow.runner

    def cue_is_up():
        now = runner.link.snapshot  # A trial that is cut before its first bin leaves nothing to list.
        return now.scene.cued and now.scene.stopwatch_s > 0.1 and not now.pacing.message

    therapist.until(lambda: cue_is_up() and page.trials.isVisible())
    QTest.keyClick(window.windowHandle(), Qt.Key.Key_F8)
    therapist.until(lambda: page.view.stage.message.startswith("Get ready"))
    assert "repeated: 1" in page.notice.text()
    therapist.until(cue_is_up)
    therapist.click("Pause")
    therapist.until(lambda: runner.link.snapshot.paused)
    therapist.click("Resume")
    therapist.until(lambda: page.view.stage.message.startswith("Get ready"))
    therapist.wait_for("End the break", 20)
    assert page.view.stage.message.startswith("Have a rest")
    therapist.look("rest-break")

    def ended():
        if end_break := therapist.find("End the break"):
            end_break.click()
        return therapist.find("Next")

    therapist.until(ended)
    block = runner.session.block(1)
    assert [trial.void for trial in block.attempts if trial.void][:2] == ["therapist", "paused"]
    assert [trial.number for trial in block.trials] == [0, 1, 2]
    assert not differences(block)
    recording = block.recording()
    assert (recording.label[recording.usable] != "rest").sum() == 3 * round(1.5 / recording.bin_s)

    page.view.results.setCurrentIndex(2)
    page.view.results.review.trials.table.selectRow(len(block.attempts) - 1)
    therapist.click("Void this trial")
    therapist.look("review-trials")
    assert [trial.number for trial in runner.session.block(1).trials] == [0, 1]
    therapist.click("Count this trial again")
    assert len(runner.session.block(1).trials) == 3
