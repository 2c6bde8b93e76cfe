from tests.helpers import SHORT_GRASP, make_request


def test_the_summed_limit_is_set_shown_kept_to_and_lifted(therapist, data_dir):
    request = make_request(data_dir, "grasp", SHORT_GRASP)
    therapist.window.start(request)
    therapist.click("Next")
    therapist.wait_for("Use these patterns")
    view = therapist.window.session.view

    def saved():
        return request.participant.profile()["stimulation"]["sim-sleeve"]["limits"]["summed_current_ma"]

    assert view.limits.summed.text() == "No limit" and "no limit" in view.pattern.summed.text()
    view.tabs.setCurrentIndex(1)
    view.limits.summed.setValue(5)
    assert saved() == 5 and "summed current" in view.notice.text()
    therapist.look("summed-limit")
    view.tabs.setCurrentIndex(0)
    therapist.look("summed-limit-pattern")
    view.pattern.current.setValue(0.1)
    shown = view.pattern.summed.text()
    view.pattern.current.setValue(5)
    assert "Not changed. The summed current" in view.notice.text()
    assert view.pattern.summed.text() == shown and "limit 5 mA" in shown
    view.limits.summed.setValue(0)
    assert saved() is None
