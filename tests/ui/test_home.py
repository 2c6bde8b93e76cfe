"""The tablet, worked with single taps only."""

from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractScrollArea, QFileDialog, QLineEdit, QPushButton

from clinic_app.core.resources import resource
from clinic_app.core.scene import CursorScene
from clinic_app.engine.messages import Snapshot
from clinic_app.engine.replay import differences
from clinic_app.protocols.home.pin import hash_pin
from clinic_app.protocols.home.plan import Plan, install_plan
from clinic_app.store.folder import DataFolder
from clinic_app.store.session import Session
from clinic_app.ui.home.window import HomeWindow
from clinic_app.ui.therapist.plan_dialog import PlanDialog
from tests.ui.conftest import User

SHORT = {
    "check.duration_s": 1,
    "rescue.trials": 3,
    "supply.trials": 3,
    "grid.duration_s": 20,
}


class Knuckle(User):
    def look(self, name):
        """Either way up, every button is large, apart from the others and in view, and nothing needs more than a tap."""
        for size, scale in (((853, 533), 1.5), ((800, 1280), 1), ((1280, 800), 1)):
            super().look(f"home-{name}", [size])
            self.qtbot.wait(5)
            buttons = [b for b in self.window.findChildren(QPushButton) if b.isVisible()]
            gap = round(20 / scale)
            areas = [QRect(b.mapTo(self.window, QPoint()), b.size()) for b in buttons]
            assert areas and all(
                scale * min(a.width(), a.height()) >= 100 and self.window.rect().contains(a) for a in areas
            ), name
            assert not any(
                a.adjusted(-gap, -gap, gap, gap).intersects(b) for a, b in combinations(areas, 2)
            ), name
            assert all(b.fontMetrics().size(0, b.text()).width() < b.width() - 12 for b in buttons), name
        assert not self.window.findChildren(QLineEdit) and not self.window.findChildren(QAbstractScrollArea)
        assert resource("sounds", f"{self.window.speaker.last}.wav").exists()

    def tap(self, *texts):
        for text in texts:
            self.wait_for(text)
            self.look(f"before-{text.lower().replace(' ', '-').replace(chr(10), '-')}")
            self.click(text)


@contextmanager
def tablet(qtbot, folder, fast=True):
    window = HomeWindow(DataFolder(folder), fast, seed=1)
    window.show()
    try:
        yield Knuckle(qtbot, window)
    finally:
        window.close()
        window.deleteLater()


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
        user.click("Menu")
        user.click("Paint")
        QTest.mouseClick(user.window.page.canvas, Qt.MouseButton.LeftButton)
        user.tap("Done", "Settings", "Faster", "Faster", "Faster")
        assert user.window.flow.runner.controls.gain == 1.1
        user.tap("Back", "Finish", "Finish", "Therapist", "1", "1", "1", "1", "OK")
        assert user.window.page.title.text() == "That is not the PIN."
        for key in "2468":
            user.click(key)
        user.tap("OK", "Sessions to\nStick", "Lock")

    monkeypatch.setattr(
        QFileDialog, "getOpenFileName", lambda *_: (str(next(stick.glob("*.clinicdata"))), "")
    )
    for news in ("1 sessions added", "1 already here"):
        therapist.click("Import…")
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


def test_it_resumes_works_by_cursor_and_recovers_from_a_dead_engine(qtbot, calibrated):
    with tablet(qtbot, calibrated, fast=False) as user:
        window = user.window
        user.tap("Carry on")
        target = user.wait_for("Settings")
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
        palette = User(qtbot, window.activities.palette)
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
