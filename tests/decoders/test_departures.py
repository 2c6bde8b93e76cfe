"""The settings that restore a paper's own method."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale
from sklearn.svm import SVC

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.decoders.model_file import load_model, save_model
from clinic_app.decoders.numerics.conjugate_gradient import scaled_conjugate_gradient
from clinic_app.decoders.registry import make_decoder
from clinic_app.decoders.velocity.kalman import StateFilter
from tests.helpers import tuned_recording

TRAIN, TEST = tuned_recording(0, trials=12), tuned_recording(1, trials=6)


def test_cpsvm_can_be_plain_pca_and_an_unweighted_svm():
    train = replace(TRAIN, features=TRAIN.features * np.arange(1, 17)).without(
        TRAIN.moving & (TRAIN.trial > 5)
    )
    settings = {"smoothing_s": 0, "balanced": False, "loss": "hinge", "standardise_channels": False}
    features, moving = train.features[train.usable], train.moving[train.usable]
    scores = scale(PCA().fit_transform(features))
    scores = scores[:, np.abs(scale(moving.astype(float)) @ scores / len(moving)) >= 0.2]
    expected = SVC(kernel="linear").fit(scores, moving).decision_function(scores)
    decoder = make_decoder("cpsvm", settings).fit([train])
    ours = decoder.standardise(features) @ decoder.params["weights"] + decoder.params["offset"]
    assert np.allclose(ours, expected, atol=0.02)


def test_scaled_conjugate_gradient_finds_the_floor_of_a_curved_valley():
    found = scaled_conjugate_gradient(
        lambda w: (rosen(w), rosen_der(w)), np.array([-1.2, 1]), 300, Progress()
    )
    assert np.allclose(found, 1, atol=1e-4)


def test_the_hybrid_kalman_filter_with_either_optimiser_or_no_network(tmp_path):
    adam, conjugate, control = (
        make_decoder("hybrid-kalman", settings).fit([TRAIN])
        for settings in ({}, {"optimiser": "scaled-conjugate-gradient"}, {"speed_from": "filter"})
    )
    speeds = np.hypot(*TRAIN.velocity.T)
    errors = [np.mean((np.hypot(*d.decode(TRAIN).T) - speeds) ** 2) for d in (conjugate, adam, control)]
    assert errors[0] < errors[1] < errors[2]
    save_model(control, tmp_path / "model")
    states = np.array(list(map(StateFilter(control.params).step, control.standardise(TEST.features))))
    assert np.allclose(np.hypot(*load_model(tmp_path / "model").decode(TEST).T), states[:, 2].clip(0))


def test_blocks_can_be_standardised_each_by_itself():
    louder = replace(TEST, features=3.0 * TEST.features + 7)
    same, changed = (make_decoder("svm", {"standardise": "block"}).fit([TRAIN, b]) for b in (TEST, louder))
    assert np.allclose(same.params["vectors"], changed.params["vectors"])
    assert np.allclose(changed.params["input_mean"], make_decoder("svm").fit([TRAIN]).params["input_mean"])


def test_a_dnn_that_is_held_fixed_takes_only_its_z_scores_from_today():
    def fit(today):
        return make_decoder("dnn", {"epochs": 1, "held_fixed": True}).fit(
            [replace(TRAIN, day="before"), today]
        )

    first, second = fit(TEST).params, fit(TRAIN).params
    assert np.array_equal(first["out"], second["out"])
    assert not np.array_equal(first["input_mean"], second["input_mean"])
    with pytest.raises(UserError, match="no 'pinch'"):
        fit(replace(TEST, label=np.where(TEST.click, "pinch", "rest")))
