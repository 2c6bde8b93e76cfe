"""Changing a protocol's steps, going on from a saved model, and resuming after a cut."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinic_app.core.errors import UserError
from clinic_app.protocols import shaping
from clinic_app.protocols.agenda import can_resume
from clinic_app.protocols.catalogue import bundled_titles
from clinic_app.protocols.loader import load_protocol, parse_protocol, with_overrides
from clinic_app.protocols.protocol import BlockStep
from clinic_app.protocols.returning import for_return
from clinic_app.protocols.visits import last_visit
from clinic_app.store.folder import DataFolder
from clinic_app.store.session import Session
from tests.helpers import make_request, running

# Spike counts simulate far faster than voltage does.
HAND = {
    "features.kind": "crossings",
    "features.artifacts": "keep",
    "all.movements": ["hand-open", "hand-close"],
    "hand-cues.rest_s": [2, 3],
    "train.decoders": ["svm"],
    "free.duration_s": 60,
}


@pytest.mark.parametrize("name", bundled_titles())
@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(["repeat", "add", "remove"]), st.integers(0, 99)), max_size=5))
def test_any_edits_leave_a_protocol_that_saves_and_loads(tmp_path_factory, name, edits):
    protocol = load_protocol(name)
    for edit, number in edits:
        step, tables = protocol.steps[number % len(protocol.steps)], list(shaping.addable(protocol).values())
        if edit == "repeat" and isinstance(step, BlockStep):
            protocol = shaping.repeated(protocol, step.id)
        elif edit == "add" and tables:
            protocol = shaping.inserted(protocol, step.id, tables[number % len(tables)])
        elif edit == "remove" and len(protocol.steps) > 3:
            protocol = shaping.without(protocol, [step.id])
    shaping.save_protocol(protocol, path := tmp_path_factory.mktemp("saved") / "ours.toml", 'Zoë\'s "own"')
    assert (load_protocol(path).steps, load_protocol(path).title) == (protocol.steps, 'Zoë\'s "own"')
    assert len(for_return(protocol).steps) in (len(protocol.steps), len(protocol.steps) + 2)


def test_training_follows_the_blocks_that_are_repeated_and_removed():
    protocol = shaping.without(shaping.repeated(load_protocol("grasp"), "calibration-1"), ["calibration-2"])
    assert set(shaping.step_named(protocol, "train").on) == {
        f"calibration-{n}" for n in ("1", "1-2", "3", "4")
    }
    assert "refit" not in [step.id for step in shaping.without(load_protocol("cursor"), ["assisted"]).steps]


def test_choices_are_kept_for_one_participant_and_not_for_a_file_that_has_changed(data_dir, tmp_path):
    ours, other = (DataFolder(data_dir).participant(name) for name in ("P01", "P02"))
    shaping.save_protocol(load_protocol("hand"), path := tmp_path / "lab.toml", "Lab")
    for name in ("hand", str(path)):
        shapes = shaping.Shapes(ours, name)
        shapes.keep(with_overrides(shapes.standard, {"all.side": "left"}))
        assert shaping.step_named(shaping.Shapes(ours, name).protocol(), "free").settings["side"] == "left"
        assert shaping.Shapes(other, name).own is None
    path.write_text(path.read_text().replace("repeats = 2", "repeats = 3"))
    assert shaping.Shapes(ours, str(path)).own is None


def run(request, until=""):
    """The steps that ran."""
    ran = []
    with running(request) as (runner, progress):
        for step in runner.protocol.steps:
            if step.id not in runner.agenda.skipped:
                assert not runner.run_step(step, progress).problem
                ran.append(step.id)
            if step.id == until:
                break
    return runner, ran


def hand(data_dir, seed, more=None, source="sim:1"):
    return make_request(data_dir, "hand", HAND | (more or {}), source, seed, unattended=True)


def test_the_hand_is_used_freely_within_the_limits_and_transfers_need_stimulation(data_dir):
    runner, _ = run(hand(data_dir, 1))
    results = {result.step: result for result in runner.results()}
    assert results["free"].score.trials > 8 and results["free"].stimulation["on_s"] > 10
    assert results["test-without"].score.transfers == 0 < results["test-with"].score.transfers
    assert results["test-without"].stimulation is None
    for step in runner.protocol.steps:
        if step.id in results:
            assert results[step.id].duration_s == pytest.approx(
                shaping.usual_s(runner.protocol, step), rel=0.15
            )


@pytest.mark.parametrize(
    ("more", "source", "calibrations", "news"),
    [
        ({}, "sim:1", 0, "No more"),
        ({}, "sim:2", 4, "The whole"),
        ({"all.side": "left"}, "sim:1", 4, "right hand"),
        ({"all.movements": ["hand-open"]}, "sim:1", 4, "other movements"),
    ],
)
def test_a_return_calibrates_only_as_much_as_the_saved_model_needs(
    data_dir, more, source, calibrations, news
):
    run(hand(data_dir, 1), until="train")
    request = hand(data_dir, 2, more, source)
    runner, ran = run(replace(request, protocol=for_return(request.protocol)), until="train")
    assert sum(step.startswith("calibration-") for step in ran) == calibrations
    assert ("train" in ran) == bool(calibrations) and news in " ".join(runner.outcomes["recheck"].news)


def test_the_signal_check_marks_the_channels_that_have_changed(data_dir):
    def check(seed, day):
        return run(hand(data_dir, seed, {"sim.day": day}), until="check")[0].outcomes["check"]

    first, again, later = check(1, 0), check(2, 0), check(3, 200)
    assert first.changes is None and len(again.changes) <= 2
    died = set(later.channels.bad) - set(again.channels.bad)
    assert died and all(later.changes[channel] == "was good" for channel in died)


def test_a_session_that_is_cut_off_twice_is_trained_on_all_of_its_blocks(data_dir):
    request, paths = hand(data_dir, 1), []
    for seed, until in ((1, "calibration-1"), (2, "calibration-3"), (3, "")):
        if paths:
            visit = last_visit(DataFolder(data_dir), request.participant)
            assert visit.can_resume
            request = replace(
                request,
                protocol=parse_protocol(visit.session.protocol),
                resumes=visit.session.path,
                seed=seed,
            )
        runner, ran = run(request, until)
        paths.append(runner.session.path)
    assert ran[:4] == ["check", "stimulation", "calibration-4", "train"]
    assert runner.outcomes["train"].validations[0].preparation.trials == 4 * 8
    assert [can_resume(Session(path)) for path in paths] == [True, True, False]
    with pytest.raises(UserError, match="another signal"):
        run(replace(request, source="sim:2"))
