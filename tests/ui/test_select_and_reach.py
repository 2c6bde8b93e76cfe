import pytest

from clinic_app.engine.replay import differences
from tests.helpers import make_request
from tests.ui.test_grasp_session import go_to


def test_selection_from_calibration_to_spelling(therapist, data_dir):
    overrides = {
        "check.duration_s": 1,
        "all.targets": 4,
        "calibration.trials": 64,
        "rapid.trials": 60,
        "spell.text": "Hi",
    }
    therapist.window.start(make_request(data_dir, "select", overrides))
    for text in ("Next", "Start", "Next"):
        therapist.click(text)
    therapist.wait_for("Next")
    page, runner = therapist.window.session, therapist.window.flow.runner
    found = runner.outcomes["timing"].findings.result
    assert (page.view.t_skip.value(), page.view.t_int.value()) == (
        found["best_t_skip_ms"],
        found["best_t_int_ms"],
    )
    therapist.look("timing")
    page.view.t_skip.setValue(220)
    page.view.t_int.setValue(250)
    therapist.click("Next")
    therapist.wait_for("Next")
    page.view.choices["selection"].setCurrentIndex(page.view.choices["selection"].findData("gaussian"))
    for text in ("Next", "Start"):
        therapist.click(text)
    therapist.wait_for("Next")
    therapist.look("selection-results")
    for text in ("Next", "Start"):
        therapist.click(text)
    therapist.wait_for("Next")
    rapid, spelt = runner.summary()["blocks"]
    assert (rapid["task"], rapid["decoder"], round(1 / rapid["trials_per_s"], 2)) == (
        "selection",
        "gaussian",
        0.51,
    )
    assert rapid["success_rate"] > 0.5 and rapid["itrc_bits_per_s"] > 2 * rapid["chance_itrc_bits_per_s"]
    assert spelt["typed"] == "HI"
    assert not any(differences(block) for _, block in runner.session.blocks())


@pytest.mark.slow
def test_decoders_are_compared_the_gate_cuts_drift_and_the_network_steers(therapist, data_dir):
    overrides = {
        "check.duration_s": 1,
        "all.trials": 8,
        "calibration.trials": 32,
        "recurrent.steps": 200,
        "recurrent-gate.steps": 50,
    }
    therapist.window.start(make_request(data_dir, "reach", overrides))
    for text in ("Next", "Start", "Next"):
        therapist.click(text)
    therapist.wait_for("Next", 200)
    page, runner = therapist.window.session, therapist.window.flow.runner
    choice = page.view.choices["velocity"]
    assert choice.count() == 6 and "recommended" in choice.currentText()
    choice.setCurrentIndex(choice.findData("recurrent"))
    therapist.look("compare")
    for step in ("ungated", "gated", "chosen"):
        go_to(therapist, step)
        therapist.click("Start")
        therapist.wait_for("Next")
        therapist.look(f"reach-{step}")
    ungated, gated, network = runner.summary()["blocks"]
    assert gated["rest_drift_per_s"] < 0.5 * ungated["rest_drift_per_s"] and gated["success_rate"] >= 0.8
    assert network["decoder"] == "recurrent" and network["success_rate"] >= 0.8
    assert not any(differences(block) for _, block in runner.session.blocks())
