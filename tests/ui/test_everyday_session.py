import pytest
from PySide6.QtWidgets import QLabel

from clinic_app.engine.replay import differences
from tests.helpers import make_request
from tests.ui.test_cursor_session import last_session


@pytest.mark.slow
def test_a_therapist_calibrates_adjusts_learns_and_reads_the_rest_figures(therapist, data_dir):
    window = therapist.window
    window.start(make_request(data_dir, "everyday", {"drag.trials": 8, "grid.duration_s": 30}))
    therapist.click("Next")
    page = window.session
    therapist.look("everyday-before")
    therapist.click("Start")
    therapist.look("everyday-calibrating")
    therapist.wait_for("Next")
    assert "That took" in page.notice.text()
    therapist.look("everyday-calibrated")
    therapist.click("Next")
    page.live.dead_zone.slider.setValue(150)
    therapist.look("everyday-game")
    for text in ("Start", "Next", "Start", "Next"):
        therapist.click(text)
    therapist.wait_for("Next")
    therapist.look("everyday-learnt")
    for text in ("Next", "Start"):
        therapist.click(text)
    therapist.wait_for("Next")
    assert "Clicks at rest" in [text.text() for text in page.view.results.findChildren(QLabel)]
    therapist.look("everyday-rest")
    therapist.click("Next")
    therapist.look("everyday-summary")
    therapist.click("Finish")
    therapist.wait_for("Start session")

    blocks = [block for _, block in last_session(data_dir).blocks()]
    assert blocks[-1].plan["controls"]["dead_zone"] == 1.5
    assert not any(map(differences, blocks))
