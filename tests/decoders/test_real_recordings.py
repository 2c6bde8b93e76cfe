"""Trained on the first 80% of a real recording with default settings, and scored on the rest."""

from functools import cache

import pytest

from clinic_app.decoders.registry import make_decoder
from clinic_app.formats.recordings import read_recording
from clinic_app.measures.scores import score
from tests.helpers import split


@cache
def held_out(path, name):
    settings = {"t_skip_ms": 50, "t_int_ms": 200} if path.stem == "delay" else {}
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
        ("reach", "kalman", "r2", 0.29),
        ("reach", "hybrid-kalman", "r2", 0.44),
        ("reach", "recurrent", "r2", 0.80),
        ("reach", "cpsvm", "balanced_accuracy", 0.64),
        ("reach", "recurrent-gate", "balanced_accuracy", 0.82),
        ("delay", "poisson", "accuracy", 0.9),
        ("delay", "gaussian", "accuracy", 0.9),
        ("wrist_day01", "recurrent-label", "balanced_accuracy", 0.84),
        ("wrist_day01", "fused-click", "mcc", 0.75),
    ],
)
@pytest.mark.slow
def test_reaches_its_target(real_data, file, name, measure, target):
    reached = held_out(real_data / f"{file}.npz", name)[measure]
    print(f"{name} on {file}: {measure} {reached:.3f}")
    assert reached >= target


def test_the_hybrid_follows_speed_better_than_the_kalman_filter(real_data):
    hybrid, plain = (
        held_out(real_data / "reach.npz", name)["speed_rmse"] for name in ("hybrid-kalman", "kalman")
    )
    print(f"speed RMSE on reach: hybrid-kalman {hybrid:.2f}, kalman {plain:.2f}")
    assert hybrid < plain
