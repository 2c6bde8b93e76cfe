from datetime import date
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import ttest_1samp, wilcoxon

from clinic_app.analysis.studies.dating import day_numbers
from clinic_app.analysis.studies.inference import jackknife_p
from clinic_app.analysis.studies.subset_scores import SubsetScores, Tally
from clinic_app.analysis.studies.trade_off import comparison, slope


def subsets(rng, level=0.0, cost=0.0, trials=16):
    """A trial is easy or hard, and helped or harmed by more movements, in every subset that holds it."""
    ease, harm = rng.normal(0, 0.08, trials), rng.normal(cost, 0.02, trials)
    rows = []
    for subset in (own for size in range(1, 5) for own in combinations(range(4), size)):
        bins = np.where(np.isin(np.arange(trials) % 4, subset), 60, 35)
        share = 0.7 + level + ease - harm * len(subset) + rng.normal(0, 0.01, trials)
        rows.append(SubsetScores("any", subset, {"accuracy": Tally(share * bins, bins)}))
    return rows


def test_equal_decoders_and_flat_slopes_are_seldom_called_significant():
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        first, second = subsets(rng), subsets(rng)
        by_subset = wilcoxon(
            [a.mean("accuracy") - b.mean("accuracy") for a, b in zip(first, second, strict=True)]
        )
        found.append(
            [comparison(first, second, "accuracy")["p"], slope(first, "accuracy")["p"], by_subset.pvalue]
        )
    compared, sloped, overlapping = (np.array(found) < 0.05).mean(axis=0)
    assert compared < 0.09 and sloped < 0.09
    assert overlapping > 0.4  # So this null case does catch a test that counts subsets.


def test_a_real_difference_and_a_real_slope_are_found():
    rng = np.random.default_rng(1)
    assert comparison(subsets(rng, level=0.2), subsets(rng), "accuracy")["p"] < 0.01
    found = slope(subsets(rng, cost=0.04), "accuracy")
    assert found["p"] < 0.01 and found["slope"] == pytest.approx(-0.04, abs=0.012)


def test_the_jackknife_of_a_mean_is_the_t_test():
    values = np.random.default_rng(0).normal(0.5, 1, 12)
    assert jackknife_p(lambda kept: values[kept].mean(), 12) == pytest.approx(ttest_1samp(values, 0).pvalue)


@pytest.mark.parametrize(
    ("names", "dates", "expected"),
    [
        (["day09", "wrist_Day-20"], [None, None], ([9, 20], "names")),
        (["s", "day1_2025-03-02"], [date(2025, 2, 27), None], ([0, 3], "dates")),
        (["20250230", "20250301"], [None, None], ([0, 1], "order")),
        (["monday1", "tuesday5"], [None, None], ([0, 1], "order")),
    ],
)
def test_days_come_from_one_source_that_covers_every_recording(names, dates, expected):
    assert day_numbers(names, dates) == expected


@settings(max_examples=50)
@given(st.lists(st.text("day0123459-_"), min_size=1, max_size=3))
def test_any_names_get_one_day_each(names):
    assert len(day_numbers(names, [None] * len(names))[0]) == len(names)
