"""One participant's first and second visit, as the therapist's guide shows them."""

from dataclasses import replace

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QWidget

from clinic_app.analysis.report.trends import trend_charts
from clinic_app.core.progress import Progress
from clinic_app.engine.replay import differences
from clinic_app.protocols.compressing import COMPRESSOR
from clinic_app.protocols.loader import load_protocol
from clinic_app.store.folder import DataFolder
from clinic_app.ui.report_pdf import write_report
from clinic_app.ui.therapist.shape_dialog import SettingsDialog
from tests.ui.conftest import LAPTOP, User
from tests.ui.test_grasp_session import arm

THREE = ["hand-open", "hand-close", "wrist-extension"]


def on_the_virtual_clock(window, seed=1):
    window.setup.requested.disconnect()
    window.setup.requested.connect(lambda request: window.start(replace(request, fast=True, seed=seed)))


def control(parent, name, kind=QWidget):
    return next(w for w in parent.findChildren(kind) if w.accessibleName() == name and w.isVisible())


def shaping(therapist):
    therapist.click("Shape…")
    return User(therapist.qtbot, therapist.window.findChildren(SettingsDialog)[-1])


def choose_step(user, title):
    steps = user.window.steps
    steps.setCurrentRow(next(n for n in range(steps.count()) if steps.item(n).text().startswith(title)))
    user.qtbot.wait(5)


def from_menu(page, text):
    page.menu.choices.aboutToShow.emit()
    next(action for action in page.menu.choices.actions() if action.text() == text).trigger()


def stimulate(therapist):
    therapist.click("Start")
    therapist.until(lambda: therapist.window.flow.runner.link.snapshot.running)
    arm(therapist)


def shape_the_first_visit(therapist, monkeypatch, saved):
    user = shaping(therapist)
    dialog, before = user.window, user.window.length.text()
    control(dialog, "Hand", QComboBox).setCurrentText("Left")
    control(dialog, "Skin tone on the screen", QComboBox).setCurrentText("Brown")
    for box in dialog.findChildren(QCheckBox):
        if box.text() in ("Finger up", "Finger down", "Wrist down"):
            box.click()
    user.look("shape", [(880, 450), (960, 600)])
    choose_step(user, "Calibrate 4")
    user.click("Remove")
    choose_step(user, "Calibrate 1")
    control(dialog, "Rest between cues, to", QDoubleSpinBox).setValue(1)
    user.until(lambda: "Not changed" in dialog.notice.text())
    user.qtbot.wait(5)
    control(dialog, "Rest between cues, to", QDoubleSpinBox).setValue(3)
    user.look("shape-block", [(960, 600)])
    choose_step(user, "Use the hand")
    control(dialog, "Length", QDoubleSpinBox).setValue(40)
    assert dialog.length.text() != before
    monkeypatch.setattr("clinic_app.ui.therapist.shape_dialog.ask_where_to_save", lambda *_: (str(saved), ""))
    user.click("Save as protocol…")
    user.click("Keep these choices")


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_a_first_visit_and_a_quick_second_one(therapist, data_dir, tmp_path, monkeypatch):
    window, setup = therapist.window, therapist.window.setup
    on_the_virtual_clock(window)
    setup.footer.hide()  # These two are about the computer that runs the test, and the guide's pictures come from here.
    window._told_of_sleep = True
    setup.new_id.setText("P01")
    therapist.click("Add")
    setup.protocols.setCurrentIndex(setup.protocols.findData("hand"))
    shape_the_first_visit(therapist, monkeypatch, tmp_path / "ours.toml")
    therapist.look("first-screen")
    therapist.click("Start session")
    for text in ("Next", "Use these patterns", "Start"):
        therapist.click(text)
    page, first = window.session, window.flow.runner
    assert load_protocol(tmp_path / "ours.toml").steps == first.protocol.steps
    therapist.until(lambda: first.link.snapshot.scene.cued and first.link.snapshot.scene.trial > 1)
    therapist.look("calibrating", [LAPTOP])
    therapist.wait_for("Next")
    therapist.look("calibrated-block")
    for text in ("Next", "Start", "Next", "Start", "Next", "Next"):
        therapist.wait_for(text, 300)
        if page.step.do == "train":
            therapist.look("trained")
        therapist.click(text)
    therapist.click("Go on")
    therapist.wait_for("Start")
    from_menu(page, "Skip this step")
    assert page.step.id == "free"
    stimulate(therapist)
    therapist.wait_for("Next")
    therapist.click("Next")
    page.counts.object.setCurrentText("Cup")
    therapist.click("Start")
    therapist.wait_for("Next")
    therapist.click("Next")
    assert page.counts.object.currentText() == "Cup"
    stimulate(therapist)
    window.activateWindow()  # With no window manager, nobody handed the keyboard back after the dialog.
    therapist.until(window.isActiveWindow)
    therapist.wait_for("Transfer (F9)")
    for key in (Qt.Key.Key_F9, Qt.Key.Key_F9, Qt.Key.Key_F10, Qt.Key.Key_F9, Qt.Key.Key_F7, Qt.Key.Key_F9):
        QTest.keyClick(window.windowHandle(), key)
    therapist.until(lambda: first.link.snapshot.stimulation.movement)
    therapist.look("counting")
    therapist.wait_for("Next")
    therapist.look("counted")
    therapist.click("Next")
    therapist.look("hand-summary")
    therapist.click("Finish")
    therapist.wait_for("Start session")

    blocks = {block.plan["step"]: block for _, block in first.session.blocks()}
    cued = blocks["calibration-3"].plan["settings"]
    assert (cued["side"], cued["movements"], cued["rest_s"]) == ("left", THREE, [2, 3])
    assert blocks["free"].plan["settings"]["side"] == "left" and not {"move", "calibration-4"} & blocks.keys()
    write_report(first.session, tmp_path / "report.pdf", Progress())
    report = " ".join(
        " ".join(sheet.extract_text().split()) for sheet in PdfReader(tmp_path / "report.pdf").pages
    )
    assert "3 moved, 1 dropped" in report and "cup, without stimulation" in report
    (transfers,) = (
        c for c in trend_charts(DataFolder(data_dir).sessions()) if c.title.startswith("Transfers")
    )
    assert sorted(line.y[0] for line in transfers.series if line.name) == [0, 3]

    therapist.wait_for("Go on from last time")
    therapist.look("returning")
    on_the_virtual_clock(window, seed=2)
    therapist.click("Go on from last time")
    therapist.wait_for("Next")
    page, second = window.session, window.flow.runner
    assert "changed since last time" in page.notice.text()
    therapist.look("signal-again")
    for text in ("Next", "Use these patterns", "Start", "Next"):
        therapist.click(text)
    therapist.until(lambda: page.view is page.views["recheck"] and therapist.find("Next"))
    therapist.look("rechecked")
    therapist.click("Next")
    for text in ("This participant has consented to video", "Simulated camera"):
        therapist.wait_for(text).click()
    therapist.click("Go on")
    stimulate(therapist)
    therapist.wait_for("Next", 300)
    page.view.results.setCurrentIndex(1)
    therapist.look("latencies")
    page.view.results.setCurrentIndex(2)
    therapist.look("reviewing")
    therapist.click("Next")
    before_s = sum(len(block) * block.layout.bin_s for _, block in second.session.blocks())
    stimulate(therapist)
    therapist.until(lambda: second.link.snapshot.stimulation.movement == "hand-close")
    therapist.look("free-hand", [LAPTOP])
    assert page.step.task == "free-hand" and before_s < 300
    assert "s left, then 5 s of rest" in page.arming.allowance.text() or page.arming.state.text() == "Resting"
    therapist.wait_for("Next", 300)
    therapist.click("End session")
    therapist.wait_for("Start session")
    COMPRESSOR.finish()
    assert list(second.session.path.glob("video/*.mp4")) and not list(
        second.session.path.glob("video/*.mjpeg")
    )
    assert not any(differences(block) for runner in (first, second) for _, block in runner.session.blocks())
    print(f"Free use began after {before_s:.0f} s of recording.")
