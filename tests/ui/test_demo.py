"""The demo's choice, and the source that follows this computer's mouse and keys."""

import json
from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QCursor
from PySide6.QtTest import QTest

from clinic_app.core.errors import UserError
from clinic_app.devices.limits import StimulationSetup
from clinic_app.protocols.home.plan import installed_plan
from clinic_app.protocols.loader import parse_protocol
from clinic_app.store.folder import DataFolder
from clinic_app.ui.demo import DemoWindow
from tests.helpers import make_request, running
from tests.ui.conftest import User


@pytest.mark.slow
def test_the_game_starts_by_itself_and_then_follows_a_newcomer(qtbot, data_dir):
    user = User(qtbot, window := DemoWindow(DataFolder(data_dir).for_demo()))
    window.show()

    def scene():
        return window.flow.runner.link.snapshot.scene

    try:
        user.look("demo")
        user.until(lambda: window.session and scene().task == "click-and-drag", 120)
        window.stop()
        for text in ("End session", "Play it yourself"):
            user.click(text)
        user.wait_for("Start")
        user.look("you")
        page = window.session
        page.go_to(2)
        user.click("Start")
        stage = page.view.stage
        assert window.badge.isVisible()
        QCursor.setPos(stage.mapToGlobal(stage.workspace().map(QPointF(0.7, -0.6)).toPoint()))
        user.until(lambda: min(getattr(scene(), "cursor", (0, 0))) > 0.45, 20)
        QTest.keyPress(window.windowHandle(), Qt.Key.Key_Left)
        user.until(lambda: scene().cursor[0] < -0.5, 20)
        QTest.keyRelease(window.windowHandle(), Qt.Key.Key_Left)
        QTest.keyPress(window.windowHandle(), Qt.Key.Key_Space)
        user.until(lambda: scene().clicked, 20)
        assert window.flow.runner.link.snapshot.running
    finally:
        window.close()
        window.deleteLater()
    assert not DataFolder(data_dir).participants()


def test_you_cannot_drive_a_real_stimulator_or_the_real_mouse(data_dir, cli):
    request = make_request(data_dir, "grasp", source="you", fast=False)
    with running(request) as (runner, progress):
        runner.stimulation.setup = StimulationSetup(device="p24", port=str(data_dir / "no port"))
        runner.test_stimulation(progress)
    assert "cannot drive a real stimulator" in runner.session.block(1).named("refusal")[0]["reason"]
    step = {"do": "block", "task": "rest", "pointer": True}
    with (
        running(replace(request, protocol=parse_protocol({"steps": [step]}))) as (runner, progress),
        pytest.raises(UserError, match="cannot drive the real mouse"),
    ):
        runner.run_step(runner.protocol.steps[0], progress)
    code, _, err = cli("run", "everyday", "--source", "you", "--headless")
    assert code == 2 and "--headless" in err


def test_demos_leave_the_clinic_as_it_was(cli, data_dir, tmp_path, monkeypatch):
    clinic = DataFolder(data_dir)
    clinic.participant("P01")
    (tmp_path / "brief.toml").write_text('[[steps]]\ndo = "check"\nduration_s = 1\n')
    out = cli("demo", tmp_path / "brief.toml", "--headless", "--fast", "--json", "--data-dir", data_dir)[1]
    monkeypatch.setattr("clinic_app.ui.app.open_home", lambda *_: None)
    assert cli("home", "--demo")[0] == 0
    assert [str(row.path) for row in clinic.for_demo().sessions()] == [json.loads(out)["session"]]
    assert installed_plan(clinic.for_demo()) and not installed_plan(clinic)
    assert [participant.id for participant in clinic.participants()] == ["P01"]
