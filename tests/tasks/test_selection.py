"""The selection tasks, the timing study and the decoders, in a closed loop with the simulated participant."""

import numpy as np
import pytest

from clinic_app.analysis.studies.sweep import Sweep
from clinic_app.analysis.studies.window import best_timing, window_study
from clinic_app.analysis.studies.window_trials import capacities_bits
from clinic_app.core.recording import REST, Layout, Recording, numbered_channels
from clinic_app.core.scene import Scene
from clinic_app.decoders.model_file import load_model, save_model
from clinic_app.decoders.registry import make_decoder
from clinic_app.decoders.selection.base import Windows, trial_bins
from clinic_app.measures.information import capacity_bits
from clinic_app.simulation.cortex import Cortex
from clinic_app.simulation.participant import Participant
from clinic_app.simulation.settings import SimSettings
from clinic_app.tasks.base import Control
from clinic_app.tasks.keyboard import Keyboard, KeyboardSettings
from clinic_app.tasks.selection import DelayReach, DelaySettings, RapidSelection, RapidSettings

BIN_S = 0.02


def perform(task, sim, person=1, decoder=None, watching=True):
    """Each bin's counts and row, until the task is done."""
    rng = np.random.default_rng([person, len(task.name)])
    mind, cortex = Participant(sim, task.bin_s, rng), Cortex(sim, person, task.bin_s, rng)
    counts, rows = [], []
    while not task.done:
        intent = mind.step(task.scene() if watching else Scene())
        counts.append(rng.poisson(cortex.rates_hz(intent) * task.bin_s).astype(float))
        selection, windows = None, task.windows
        if decoder and (decode := decoder.step(counts[-1])).decided:
            selection = dict(zip(decoder.probability_names, decode.probabilities, strict=True))
        task.step(Control(selection=selection))
        if decoder and task.windows != windows:
            decoder.reset()
        rows.append(task.row())
    return np.array(counts), rows


def calibrate(sim, person=1, trials=120):
    settings = DelaySettings(trials=trials, delay_s=(1.1, 1.5), relax_every=8)
    counts, rows = perform(DelayReach(settings, BIN_S, person), sim, person)
    columns = {name: np.array([row[name] for row in rows]) for name in ("label", "trial")}
    return Recording(counts, Layout(numbered_channels(sim.channels), BIN_S), **columns)


SLOW = SimSettings(delay_s=0.46)


@pytest.fixture(scope="module")
def calibration():
    return calibrate(SLOW)


@pytest.fixture(scope="module")
def study(calibration):
    return window_study(make_decoder("poisson", {"study_subsets": 10}), [calibration], Sweep()).result


@pytest.fixture(scope="module")
def decoder(calibration, study):
    timing = {"t_skip_ms": study["best_t_skip_ms"], "t_int_ms": study["best_t_int_ms"]}
    return make_decoder("poisson", timing).fit([calibration])


def test_a_slow_person_is_waited_for_and_then_selects_well(study, decoder):
    assert study["best_t_skip_ms"] == pytest.approx(460, abs=40)
    task = RapidSelection(RapidSettings(trials=64), BIN_S, 1)
    perform(task, SLOW, decoder=decoder)
    assert task.successes / task.trials > 0.6


def test_accuracy_grows_with_units_and_with_time(study):
    grid = np.reshape([row["accuracy"] for row in study["by_units_and_t_int"]], (len(study["by_units"]), -1))
    assert grid[-1, -1] > max(grid[0, -1], grid[-1, 0]) + 0.25


def test_a_stated_waiting_time_is_kept(calibration):
    stated = make_decoder("poisson", {"t_skip_ms": 100, "study_subsets": 1})
    assert window_study(stated, [calibration], Sweep()).result["best_t_skip_ms"] == 100


@pytest.mark.parametrize(("wanted", "row"), [(0, 0), (0.8, 1), (0.99, 2)])
def test_the_fastest_timing_that_is_accurate_enough_is_chosen(wanted, row):
    assert best_timing(np.array([[0.5, 4, 1], [0.8, 3, 0.5], [0.9, 2, 0.2]]), wanted) == row


def test_the_speller_types_for_one_who_tries_and_not_for_one_who_rests(decoder):
    resting, trying = (Keyboard(KeyboardSettings(text="HI", duration_s=120), BIN_S, 1) for _ in range(2))
    perform(resting, SLOW, decoder=decoder, watching=False)
    perform(trying, SLOW, decoder=decoder)
    assert resting.trial == 0 and resting.scene().resting
    assert trying.typed == "HI" and not trying.scene().resting


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("poisson", {}),
        ("gaussian", {"shrinkage": 0.5}),
        ("gaussian", {"shrinkage": 0.5, "covariance": "per-target"}),
    ],
)
def test_subsets_choose_as_a_saved_decoder_does(calibration, name, settings, tmp_path):
    whole = make_decoder(name, {"t_skip_ms": 460, "t_int_ms": 100, **settings})
    half = trial_bins(calibration)[64][0]
    taught, tested = calibration[:half], calibration[half:]
    save_model(whole.fit([taught]), tmp_path / "model")
    assert whole.probability_names[-1] == REST
    means = [
        np.array([whole.standardise(r.features[bins[23:28]]).mean(axis=0) for bins in trial_bins(r)])
        for r in (taught, tested)
    ]
    windows = Windows(means[0], whole.truth(taught).astype(int) - 1, 5)
    order = np.random.default_rng(0).permutation(means[0].shape[1])
    few, every = whole.choose_with_subsets(windows, means[1], order[None], np.array([3, len(order)]))[0] + 1
    plain = whole.fresh().fit([taught.without(taught.label == "relax")])
    assert REST not in plain.probability_names
    assert np.mean(every == plain.decode(tested).astype(int)) > 0.9
    assert np.mean(few == every) < 0.6
    assert (load_model(tmp_path / "model").decode(tested) == whole.decode(tested)).all()


def test_stacked_capacities_agree_with_the_exact_ones():
    counts = np.random.default_rng(0).integers(0, 5, (20, 8, 8)) + np.arange(20)[:, None, None] * np.eye(8)
    assert capacities_bits(counts) == pytest.approx([capacity_bits(own, 1e-4) for own in counts], abs=0.01)


def test_a_trial_with_an_unusable_bin_is_left_out_whole(calibration):
    trials = trial_bins(calibration)
    assert [bins[0] for bins in trial_bins(calibration.without(trials[0][5:6]))] == [b[0] for b in trials[1:]]


@pytest.mark.parametrize(("kind", "settings"), [(DelayReach, DelaySettings), (RapidSelection, RapidSettings)])
def test_a_void_trial_is_repeated_and_every_target_still_comes_up(kind, settings):
    task = kind(settings(trials=8), BIN_S, 0)
    while not (task.trial == 3 and task.in_trial):
        task.step(Control(selection={"1": 1.0}))
    task.step(Control())
    assert task.interrupt() == "current" and task.trial == 3 and task.scene().lit is None
    while not task.done:
        task.step(Control(selection={"1": 1.0}))
    events = task.take_events()
    assert [event["trial"] for event in events] == list(range(8))
    assert sorted(event["target"] for event in events) == list(range(1, 9))
