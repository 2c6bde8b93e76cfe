"""The tablet, worked with single taps only."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLabel

from clinic_app.core.scene import DONE, CursorScene
from clinic_app.engine.messages import Snapshot
from clinic_app.engine.replay import differences
from clinic_app.protocols.home.pin import hash_pin
from clinic_app.protocols.home.plan import Plan, install_plan
from clinic_app.store.folder import DataFolder
from clinic_app.store.session import Session
from clinic_app.ui.home.voice import NO_VOICE, Voice
from clinic_app.ui.home.week_chart import WeekChart
from clinic_app.ui.therapist.plan_dialog import PlanDialog
from tests.ui.conftest import User
from tests.ui.tablet import SHORT, tablet


def test_from_a_new_plan_to_the_games_and_back_to_the_clinic(
    therapist, qtbot, data_dir, tmp_path, monkeypatch
):
    stick = tmp_path / "stick"
    stick.mkdir()
    monkeypatch.setattr("clinic_app.ui.home.therapist_area.places", lambda: {"Stick": stick})
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(stick / "p07"), ""))
    DataFolder(data_dir).participant("P07").update(sent_plan={"settings": SHORT})
    therapist.window.setup.refresh()
    therapist.click("Home plan…")
    dialog = therapist.window.findChild(PlanDialog)
    for field in (dialog.pin, dialog.pin_again):
        field.setText("2468")
    dialog.ranges["gain"][1].setValue(110)
    User(qtbot, dialog).look("plan", [(820, 520)])
    therapist.click("Save plan file…")
    assert b"2468" not in (stick / "p07.clinicplan").read_bytes()

    with tablet(qtbot, tmp_path / "tablet") as user:
        user.tap("Load p07", "Start", "Yes")
        user.look("battery")
        user.click("Yes")
        user.tap("Begin", "Go on", "Sea rescue")
        user.wait_for("Again")
        assert user.window.page.text.text() == "A new personal best!"
        user.tap("Again")
        user.wait_for("Again")
        for game in ("Supply drop", "Grid"):
            user.click("Menu")
            user.click(game)
            user.wait_for("Again")
        assert "bits a second" in user.window.page.title.text()
        user.tap("Menu", "My week")
        user.look("week")
        today = user.window.findChild(WeekChart).days[-1]
        assert today.used_s > 100 and today.bits_per_s > 0.5
        user.click("Menu")
        user.click("Paint")
        QTest.mouseClick(user.window.page.canvas, Qt.MouseButton.LeftButton)
        user.tap("Done", "Settings", "Faster", "Faster", "Faster")
        assert user.window.flow.runner.controls.gain == 1.1
        user.tap("Back", "Finish", "Finish", "Therapist", "1", "1", "1", "1", "OK")
        assert user.window.page.title.text() == "That is not the PIN."
        for key in "2468":
            user.click(key)
        user.tap("OK", "Sessions to\nStick", "With a passphrase")
        user.write("Tall 9")
        user.press(DONE)
        assert "at least 8" in user.window.page.note
        user.write("Tall 9 é door")
        user.press(DONE)
        user.tap("Lock")

    monkeypatch.setattr(
        QFileDialog, "getOpenFileName", lambda *_: (str(next(stick.glob("*.clinicdata"))), "")
    )
    for news in ("1 sessions added", "1 already here"):
        therapist.import_with("Tall 9 e\u0301 door")
        therapist.until(lambda news=news: news in therapist.window.setup.notice.text())
    (row,) = DataFolder(data_dir).sessions()
    assert (row.path / "paintings" / "001.png").exists()
    assert not any(differences(block) for _, block in Session(row.path).blocks())


@pytest.fixture
def calibrated(qtbot, data_dir):
    """A tablet that was calibrated a moment ago, and then lost power. Its clicks are firm, so noise presses nothing."""
    folder = DataFolder(data_dir)
    install_plan(
        folder,
        folder.participant("P07"),
        Plan(
            source="sim:1",
            pin=hash_pin("0000"),
            settings=SHORT,
            click_threshold=(0.95, 0.95),
        ),
    )
    with tablet(qtbot, data_dir) as user:
        for text in ("Start", "Yes", "Yes", "Begin", "Go on"):
            user.click(text)
    return data_dir


def test_it_resumes_works_by_cursor_and_recovers_from_a_dead_engine(qtbot, calibrated, monkeypatch):
    monkeypatch.setattr("clinic_app.ui.home.window.room_warning", lambda *_: "full")
    monkeypatch.setattr(Voice, "problem", lambda _: NO_VOICE)
    with tablet(qtbot, calibrated, fast=False) as user:
        window = user.window
        user.tap("Carry on")
        target = user.wait_for("Settings")
        shown = " ".join(label.text() for label in window.page.findChildren(QLabel))
        assert "The disk is nearly full" in shown and NO_VOICE in shown
        user.until(lambda: isinstance(window.flow.runner.link.snapshot.scene, CursorScene))
        user.look("menu-with-cursor")
        qtbot.wait(1100)
        centre = target.geometry().center()
        scene = CursorScene(
            task="free-cursor",
            cursor=(2 * centre.x() / window.page.width() - 1, 1 - 2 * centre.y() / window.page.height()),
        )
        for clicked in (False, True):
            window.flow.ticked.emit(Snapshot(scene=replace(scene, clicked=clicked), running=True))
        assert user.find("Faster")
        for text in ("Back", "Grid"):
            user.click(text)
        user.until(lambda: getattr(window.page.scene, "task", "") == "grid")
        user.look("grid")
        for text in ("Menu", "Use the computer"):
            user.click(text)
        palette = User(qtbot, window.activities.desktop.palette)
        user.until(lambda: window.flow.runner.link.snapshot.pointer)
        palette.click("Pause")
        palette.wait_for("Resume")
        palette.look("home-palette", [(230, 760)])
        window.flow.runner.link.process.kill()
        user.tap("Try again")
        user.wait_for("Sea rescue")
        user.click("Sea rescue")
        user.until(lambda: getattr(window.page.scene, "target", None))
        user.look("rescue")
