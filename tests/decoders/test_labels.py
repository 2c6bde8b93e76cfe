from dataclasses import replace

import numpy as np
import pytest
import torch
from sklearn.svm import SVC

from clinic_app.core.progress import Progress
from clinic_app.core.recording import Layout, numbered_channels
from clinic_app.decoders.registry import make_decoder
from clinic_app.features.smoothing import Boxcar, History
from tests.helpers import tuned_recording

TRAIN, TEST = tuned_recording(0, trials=12), tuned_recording(1, trials=6)


@pytest.mark.parametrize("boxcar_s", [0, 1])
@pytest.mark.parametrize("two_classes", [False, True])
def test_the_svm_step_equals_scikit_learn(boxcar_s, two_classes):
    train = replace(TRAIN, label=np.where(TRAIN.click, "go", "rest")) if two_classes else TRAIN
    decoder = make_decoder("svm", {"boxcar_s": boxcar_s}).fit([train])
    seen, unseen = (Boxcar(boxcar_s, 0.05, 16).batch(decoder.standardise(r.features)) for r in (train, TEST))
    assert np.array_equal(decoder.decode(TEST), SVC(gamma=0.005, C=1).fit(seen, train.label).predict(unseen))


@pytest.mark.parametrize("bins", [9, 4])
def test_the_dnn_step_equals_torch(bins):
    decoder = make_decoder("dnn", {"epochs": 3, "bins": bins}).fit([TRAIN])
    network = decoder.train_network(
        [replace(TRAIN, features=decoder.standardise(TRAIN.features))], Progress()
    )
    windows = History(bins, 16).batch(decoder.standardise(TEST.features))
    with torch.no_grad():
        expected = network(torch.tensor(windows, dtype=torch.float32)).softmax(dim=1).numpy()
    assert np.allclose([decode.probabilities for decode in decoder.steps(TEST)], expected, atol=1e-5)


@pytest.mark.parametrize(("days", "epochs"), [("t", 4), ("at", 4 + 3), ("abtt", 4 + 2)])
def test_the_dnn_trains_on_earlier_days_then_updates_on_today(days, epochs):
    updates = []
    decoder = make_decoder("dnn", {"epochs": 4, "update_epochs": 3, "update_epochs_several": 2})
    decoder.fit([replace(TRAIN, day=day) for day in days], Progress(updates.append))
    assert sum(update.loss is not None for update in updates) == epochs


def test_octaves_are_standardised_before_they_are_averaged():
    banded = replace(
        TRAIN,
        features=np.hstack([TRAIN.features, 1000.0 * TRAIN.features + 5]),
        layout=Layout(numbered_channels(16), 0.05, bands=2),
    )
    plain = make_decoder("svm").fit([TRAIN]).standardise(TRAIN.features)
    assert np.allclose(make_decoder("svm").fit([banded]).standardise(banded.features), plain)
