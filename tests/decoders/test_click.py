from dataclasses import replace

import numpy as np
import pytest
from sklearn.decomposition import FactorAnalysis
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from clinic_app.core.errors import UserError
from clinic_app.decoders.click.base import click_events
from clinic_app.decoders.click.transient_lda import TransientSettings
from clinic_app.decoders.click.window_search import score_windows
from clinic_app.decoders.numerics.factors import factor_projection
from clinic_app.decoders.numerics.folds import assign_folds
from clinic_app.decoders.registry import make_decoder
from clinic_app.features.smoothing import Exponential
from tests.decoders.references import refit_scores
from tests.helpers import tuned_recording

RECORDING = tuned_recording(trials=20, channels=6)


def smoothed_factors(decoder, recording):
    rates = Exponential(0.44, recording.bin_s).batch(decoder.standardise(recording.features))
    return rates @ decoder.params["factors"]


@pytest.mark.slow
def test_the_search_scores_and_picks_as_scikit_learn_does():
    decoder = make_decoder("transient-lda", {"guard_windows": False}).fit([RECORDING])
    windows_s, factors = TransientSettings().windows_s(), smoothed_factors(decoder, RECORDING)
    assert len(windows_s) == 399
    arguments = (
        factors,
        click_events([RECORDING])[0],
        windows_s,
        assign_folds([RECORDING], 10),
        RECORDING.bin_s,
    )
    reference = refit_scores(*arguments)
    assert np.allclose(score_windows(*arguments), reference, atol=1e-9)
    assert decoder.info["onset_window_s"] == windows_s[reference.sum(axis=1).argmax()].tolist()


def test_overlapping_windows_count_each_bin_once():
    values = np.random.default_rng(0).normal(size=(400, 3))
    events = np.array([2, 9, 60, 70, 75, 150, 220, 300, 398])
    values[events] += 3
    arguments = (values, events, np.array([[-0.5, 1.0], [0.0, 0.1]]), np.arange(400) // 100, 0.05)
    assert np.allclose(score_windows(*arguments), refit_scores(*arguments), atol=1e-9)


def test_the_live_step_equals_scikit_learn():
    decoder = make_decoder("sustained-lda").fit([RECORDING])
    factors = smoothed_factors(decoder, RECORDING)
    expected = LinearDiscriminantAnalysis(solver="lsqr").fit(factors, RECORDING.click).predict_proba(factors)
    assert np.allclose([decode.probabilities[0] for decode in decoder.steps(RECORDING)], expected[:, 1])


def test_factors_equal_those_fitted_on_every_bin():
    rng = np.random.default_rng(0)
    rates = rng.normal(size=(2000, 2)) @ rng.normal(size=(2, 12)) + rng.normal(size=(2000, 12))
    rates -= rates.mean(axis=0)
    expected = FactorAnalysis(2, svd_method="lapack").fit_transform(rates)
    assert np.allclose(np.abs(rates @ factor_projection(rates, 2)), np.abs(expected), atol=0.05)


@pytest.mark.parametrize("with_trials", [True, False])
def test_folds_are_unbroken_and_never_cut_a_click(with_trials):
    folds = assign_folds([RECORDING if with_trials else replace(RECORDING, trial=None)], 10)
    cuts = np.flatnonzero(np.diff(folds)) + 1
    assert len(cuts) == 9 and not RECORDING.click[cuts].any()


def test_the_two_thresholds_act_separately():
    def clicks(**settings):
        return make_decoder("transient-lda", settings).fit([RECORDING]).decode(RECORDING).mean()

    assert clicks(click_threshold=0.99) < clicks() < clicks(release_threshold=0.99)


def test_too_few_clicks_are_refused():
    with pytest.raises(UserError, match="at least 3 clicks"):
        make_decoder("transient-lda").fit([RECORDING[:100]])
