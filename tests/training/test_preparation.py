"""Aligning and screening a calibration, and scoring only what counts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Layout, Recording
from clinic_app.decoders.model_file import load_model, save_model
from clinic_app.decoders.registry import make_decoder
from clinic_app.training.preparation import Calibration, prepare
from clinic_app.training.refusal import refusal
from clinic_app.training.responses import after_reaction
from clinic_app.training.route import train_all
from clinic_app.training.settings import PreparationSettings, TrainingSettings
from clinic_app.training.validation import cross_validate, score_model
from tests.helpers import tuned_recording


def person(late_s=0.0, **more):
    """Trials of 50 bins of 50 ms, whose cues are followed late."""
    recording = tuned_recording(**more)
    features = np.roll(recording.features, round(late_s / recording.bin_s), axis=0)
    return replace(recording, features=features.astype(float), cued=True)


def knocked(recording, trials, size=200):
    features = recording.features.copy()
    for trial in trials:
        features[trial * 50 + 20 : trial * 50 + 22] += size
    return replace(recording, features=features)


def unrelated(recording):
    return replace(recording, features=np.random.default_rng(1).permutation(recording.features))


def train(recording, name="ole", excluded=(), earlier=(), rivals=None, **settings):
    chosen = TrainingSettings(**settings)
    calibration = Calibration([recording], chosen, excluded)
    return train_all([make_decoder(name)], calibration, chosen, Progress(), earlier, rivals)[0]


@pytest.mark.parametrize("cue", ["velocity", "click", "label", "moving"])
@pytest.mark.parametrize("late_s", [0.2, 0.6])
def test_the_reaction_time_is_measured_from_each_kind_of_cue(cue, late_s):
    others = dict.fromkeys({"velocity", "position", "click", "label", "moving"} - {cue})
    found = prepare(Calibration([replace(person(late_s), **others)])).preparation
    assert found.reaction == "measured" and found.reaction_s == pytest.approx(late_s, abs=0.11)


def test_a_slow_person_is_aligned_unless_a_reaction_time_is_set():
    measured, fixed = train(person(0.6)), train(person(0.6), reaction_s=0)
    assert measured.validation.headline > fixed.validation.headline + 0.2
    assert (fixed.decoder.info["reaction"], fixed.decoder.info["reaction_s"]) == ("set", 0)


def test_real_behaviour_and_selection_are_not_shifted_unless_asked():
    real = replace(knocked(person(0.4), [3]), cued=False)
    (same,) = prepare(Calibration([real])).learnt
    assert np.array_equal(same.velocity, real.velocity) and same.usable_bins.all()
    asked = prepare(Calibration([real], PreparationSettings(reaction_s="auto"))).preparation
    assert asked.reaction_s == pytest.approx(0.4, abs=0.06) and not asked.burst_trials
    assert np.array_equal(prepare(Calibration([person(0.4)]), "selection").learnt[0].label, real.label)


@pytest.mark.parametrize("value", [-1, 3, "soon", float("nan"), [1]])
def test_a_wrong_reaction_time_is_refused(value):
    with pytest.raises(UserError, match=r"'train\.reaction_s' cannot be .* or auto"):
        PreparationSettings.parse({"reaction_s": value}, "train")


@given(st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=30), st.integers(0, 5))
def test_no_cue_crosses_a_gap_or_comes_from_a_bin_that_does_not_count(bins, lag):
    usable, gaps = np.array(bins).T
    rows, stretch = np.arange(len(bins)), np.cumsum(gaps)
    recording = Recording(
        rows[:, None], Layout(("1",), 1.0), trial=rows, time_s=rows + 9 * stretch, usable=usable
    )
    late = after_reaction(recording, lag)
    assert np.array_equal(stretch[late.trial], stretch)
    assert np.array_equal(late.usable, usable & usable[late.trial])


def test_trials_with_a_burst_or_no_response_are_left_out_but_only_the_former_from_the_test():
    recording = knocked(person(), [3, 17])
    recording.features[500:550] = np.random.default_rng(0).poisson(4, (50, 16))
    prepared = prepare(Calibration([recording], void_trials=1))
    assert set(recording.trial[~prepared.recordings[0].usable]) == {3, 17}
    assert set(recording.trial[~prepared.learnt[0].usable]) == {3, 10, 17}
    assert "27 of 31 trials" in prepared.preparation.description
    assert prepared.preparation.to_json()["trials_left_out"] == {"void": 1, "burst": 2, "no_response": 1}


def test_muscles_that_all_rise_together_are_no_burst():
    recording = person()
    muscles = replace(recording, features=recording.features + 100 * (recording.label == "up")[:, None])
    assert prepare(Calibration([muscles])).preparation.bursts == 0
    decoder = make_decoder("ole").fit([muscles])
    harder = replace(muscles, features=muscles.features * 2)
    guarded = decoder.decode(harder)
    del decoder.params["burst_limit"]
    assert np.array_equal(guarded, decoder.decode(harder))


def test_scales_shrug_off_a_burst():
    calm = replace(person(), cued=False)
    scales = [make_decoder("ole").fit([r]).params["input_scale"] for r in (calm, knocked(calm, [3], 1000))]
    assert np.allclose(*scales, rtol=0.02)


def test_a_new_model_ignores_a_burst_live_and_one_without_the_limit_does_not(tmp_path):
    save_model(make_decoder("ole").fit([person()]), tmp_path / "ole.model")
    decoder, calm = load_model(tmp_path / "ole.model"), person(seed=1)

    def jolt():
        return np.abs(decoder.decode(knocked(calm, [3])) - decoder.decode(calm)).max()

    guarded = jolt()
    del decoder.params["burst_limit"]
    assert guarded < 1 and jolt() > 4 * guarded


def test_bins_that_do_not_count_are_never_scored():
    recording = person().without(slice(0, 600))
    wrong = replace(recording, velocity=np.where(recording.usable[:, None], recording.velocity, 9.0))
    first, second = (cross_validate(make_decoder("ole"), [r]) for r in (recording, wrong))
    assert first.scores == second.scores and len(first.truth) == 900
    with pytest.raises(UserError, match="no held-out trial counts"):
        score_model(make_decoder("ole").fit([recording]), [recording[:600]])


@pytest.mark.parametrize(
    ("cause", "recording", "excluded"),
    [
        ("no response", unrelated(person()), ()),
        ("dead channels: 10 of 16", unrelated(person()), range(10)),
        ("bursts of noise", knocked(unrelated(person()), range(0, 30, 2)), ()),
        ("too few trials", unrelated(person(trials=8)), ()),
    ],
    ids=["silent", "dead", "bursts", "few"],
)
def test_a_refusal_names_its_likeliest_cause(cause, recording, excluded):
    trained = train(recording, excluded=excluded)
    assert cause in refusal([trained.validation])
    assert (
        trained.validation.preparation.reaction == "assumed"
        and not trained.validation.preparation.silent_trials
    )


def test_a_refit_replaces_a_model_only_if_it_is_better():
    good, useless = (train(r).decoder for r in (person(trials=60), unrelated(person())))
    assert train(person(seed=2, trials=4), rivals={"ole": good}).decoder is good
    assert not train(person(seed=2), rivals={"ole": useless}).earlier


def test_a_model_can_be_held_fixed_on_earlier_sessions():
    earlier = [replace(person(seed=5), day="earlier")]

    def weights(seed, update):
        trained = train(
            person(seed=seed), earlier=earlier, history="all", update_on_today=update, reaction_s=0
        )
        return trained.decoder.params["weights"]

    assert np.array_equal(weights(1, False), weights(2, False))
    assert not np.array_equal(weights(1, True), weights(2, True))
