"""Trained on the first 80% of a real recording with default settings, and scored on the rest."""

import pytest

from clinic_app.analysis.scores import score
from clinic_app.decoders.registry import make_decoder
from clinic_app.store.recordings import read_recording
from tests.helpers import split


def held_out(path, name, **settings):
    train, test = split(read_recording(path))
    decoder = make_decoder(name, settings).fit([train])
    return score(decoder.kind, decoder.truth(test), decoder.decode(test), test.bin_s)


@pytest.mark.parametrize(
    ("file", "name", "measure", "target"),
    [
        ("reach", "linear", "r2", 0.53),
        ("reach", "ole", "correlation", 0.6),
        ("wrist_day01", "svm", "balanced_accuracy", 0.75),
        ("wrist_day01", "dnn", "balanced_accuracy", 0.79),
    ],
)
def test_reaches_its_target(real_data, file, name, measure, target):
    reached = held_out(real_data / f"{file}.npz", name)[measure]
    print(f"{name} on {file}: {measure} {reached:.3f}")
    assert reached >= target
