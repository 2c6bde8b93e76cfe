import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from clinic_app.analysis.video.latency import PARTS, block_latency
from clinic_app.protocols.filming import note_consent
from clinic_app.ui.picture import Picture
from tests.helpers import SHORT_GRASP, make_request, run_all
from tests.ui.test_grasp_session import arm, go_to


def drag(widget):
    area = widget.area().toRect()
    QTest.mousePress(
        widget, Qt.MouseButton.LeftButton, pos=area.topLeft() + QPoint(area.width() // 5, area.height() // 4)
    )
    QTest.mouseRelease(
        widget, Qt.MouseButton.LeftButton, pos=area.bottomRight() - QPoint(area.width() // 6, 4)
    )


def test_a_picture_has_no_area_until_its_first_frame(qtbot):
    qtbot.addWidget(picture := Picture())
    picture.resize(400, 400)
    assert picture.area().isEmpty()
    picture.present(np.zeros((120, 160, 3), np.uint8))
    assert picture.area().getRect() == (0, 50, 400, 300)


@pytest.mark.slow
def test_consent_aiming_sync_and_true_cue_times(therapist, data_dir):
    overrides = {
        "copy.movements": ["wrist-flexion"],
        "copy.repeats": 2,
        "copy.rest_s": [1.5, 1.5],
        "copy.cue_s": 1,
    }
    therapist.window.start(make_request(data_dir, "reference", overrides, fast=False))
    therapist.wait_for("Go on")
    view, runner = therapist.window.session.view, therapist.window.flow.runner
    assert not view.choices["sim"].isEnabled()
    view.consent.click()
    view.choices["sim"].click()
    therapist.until(lambda: not view.pictures["sim"].area().isEmpty())
    therapist.look("camera-aiming")
    drag(view.pictures["sim"])
    therapist.click("Sync check")
    therapist.until(lambda: view.stage.scene.cued)
    therapist.look("sync-check")
    therapist.wait_for("Go on")
    therapist.look("camera")
    for text in ("Go on", "Start"):
        therapist.click(text)
    therapist.wait_for("Next")
    outcome = runner.outcomes["copy"]
    latency, cues = outcome.result.latency, runner.session.block(outcome.block).named("cue")
    assert latency["box"] == pytest.approx(runner.filming.boxes["sim"]) and latency["delay_s"] > 0
    assert all(
        t["cue_drawn"] and t["cue_s"] > cue["time_s"] for t, cue in zip(latency["trials"], cues, strict=True)
    )


@pytest.mark.slow
def test_latencies_are_split_reviewed_and_corrected(therapist, data_dir):
    camera = {"video.cameras": "sim", "hand-cues.movements": ["hand-open", "hand-close"]}
    volunteer = make_request(data_dir, "reference", {**camera, "copy.repeats": 3})
    note_consent(volunteer.participant, True)
    run_all(volunteer)
    therapist.window.start(
        make_request(
            data_dir, "grasp", {**SHORT_GRASP, "train.decoders": ["svm"], "calibration-1.repeats": 8}
        )
    )
    therapist.wait_for("Next")
    go_to(therapist, "calibration-1")
    therapist.click("Start")
    go_to(therapist, "train")
    for text in ("Train", "Next"):
        therapist.click(text)
    therapist.window.session.view.choices["sim"].click()
    therapist.click("Go on")
    therapist.wait_for("Skip this block")  # No DNN was trained.
    page = go_to(therapist, "move-svm")
    therapist.click("Start")
    arm(therapist)
    therapist.wait_for("Next")
    runner, results = therapist.window.flow.runner, page.view.results
    outcome = runner.outcomes["move-svm"]
    row, trial = next(
        (i, t) for i, t in enumerate(outcome.result.latency["trials"]) if t["status"] == "moved"
    )
    assert sum(trial[part] for part in PARTS[:3]) == pytest.approx(trial["total_s"])
    assert (
        0.08 < outcome.result.latency["command_to_movement_s"] < 0.3
    )  # Part of a ramp, and the muscle's delay.
    therapist.look("filmed-results")
    results.setCurrentIndex(1)
    therapist.look("latency")

    results.setCurrentIndex(2)
    review = results.review
    review.onsets.table.selectRow(row)
    assert review.time_s == trial["onset_s"]
    for text in ("▶", "▶", "◀", "Onset is this frame"):
        therapist.click(text)
    therapist.look("review")

    def stored():
        return block_latency(runner.session, outcome.block, runner.session.block(outcome.block))["trials"][
            row
        ]

    assert stored()["automatic_total_s"] == trial["total_s"] < stored()["total_s"] < trial["total_s"] + 0.11
    therapist.click("Wrong movement")
    assert (stored()["status"], stored()["total_s"]) == ("wrong-movement", None)
    therapist.look("review-corrected")
    therapist.click("Undo correction")
    assert stored() == trial
    drag(review.picture)
    therapist.click("Measure in this box")
    therapist.until(lambda: len(runner.session.journal("onsets")) == 2 and not review.worker.busy)
    review.sources.setCurrentText("Stage")
    therapist.until(lambda: review.stage.scene.cued)
