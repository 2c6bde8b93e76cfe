import numpy as np
import pytest

from clinic_app.measures.gate_scores import gate_scores
from clinic_app.measures.information import capacity_bits, itrc
from clinic_app.measures.paths import path_measures


def evenly_wrong(targets, accuracy):
    return np.where(np.eye(targets), accuracy, (1 - accuracy) / (targets - 1))


def test_the_capacity_of_a_z_channel():
    assert capacity_bits([[1, 0], [0.5, 0.5]]) == pytest.approx(0.32193, abs=1e-5)


@pytest.mark.parametrize(
    ("targets", "accuracy", "per_s", "published"),
    [(2, 0.943, 3.5, 2.4), (2, 0.842, 3.6, 1.3), (4, 0.93, 2.5, 3.8)],
)
def test_the_published_rates(targets, accuracy, per_s, published):
    assert round(capacity_bits(evenly_wrong(targets, accuracy)) * per_s, 1) == published


def test_errors_on_neighbours_carry_more_than_even_ones_and_chance_is_shown():
    neighbours = 0.7 * np.eye(8) + 0.15 * (np.roll(np.eye(8), 1, 0) + np.roll(np.eye(8), -1, 0))
    assert capacity_bits(neighbours) > capacity_bits(evenly_wrong(8, 0.7))
    guessed = itrc(np.random.default_rng(1).multinomial(20, [1 / 8] * 8, size=8), 0.25)
    assert guessed["itrc_bits_per_s"] == pytest.approx(guessed["chance_itrc_bits_per_s"], rel=0.5)


def test_the_four_path_measures():
    ideal = np.column_stack([np.zeros(5), np.arange(1, 6)])
    measures = path_measures(np.array([[1, 1], [-1, 2], [1, 1.5], [-1, 4], [0, 5]]), ideal, 1)
    assert (measures["orthogonal_direction_changes"], measures["movement_direction_changes"]) == (2, 3)
    assert (measures["movement_error"], measures["movement_variability"]) == (0.8, 1)
    assert not any(path_measures(ideal, ideal, 1).values())


def test_the_gates_scores():
    truth, decoded = (
        np.array([mark == "#" for mark in text]) for text in ("....####....####....", "...#####....##.###..")
    )
    scores = gate_scores(truth, decoded, 0.1)
    assert (scores["sensitivity"], scores["specificity"], scores["precision"]) == (7 / 8, 9 / 12, 7 / 10)
    assert scores["transitions_per_trial"] == 3
    assert (scores["start_error_s"], scores["end_absolute_error_s"]) == pytest.approx((-0.05, 0.1))
    slow = gate_scores(truth, decoded, 1.5)
    assert (scores["missed_starts"], slow["missed_starts"], slow["missed_ends"]) == (0, 1, 1)
