from tests.helpers import SHORT_GRASP, make_request
from tests.ui.conftest import LAPTOP, SCALED


def test_a_narrow_window_folds_the_notes_away_but_never_the_arming_controls(therapist, data_dir):
    window = therapist.window
    window.start(make_request(data_dir, "grasp", SHORT_GRASP))
    therapist.wait_for("Next")
    page = window.session

    window.resize(*SCALED)
    therapist.until(lambda: not page.notes.isVisible(), 5)
    therapist.look("notes-folded", [SCALED])
    therapist.click("Notes")
    assert page.notes.isVisible()
    therapist.click("Notes")
    assert not page.notes.isVisible()

    window.resize(*LAPTOP)
    therapist.until(lambda: page.notes.isVisible() and not therapist.find("Notes"), 5)

    window.resize(*SCALED)
    therapist.click("Next")
    therapist.wait_for("Use these patterns")
    therapist.look("arming-not-folded", [SCALED])
    assert page.arming.isVisible() and not therapist.find("Notes")
