import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinic_app.formats import timeline as module
from clinic_app.formats.timeline import even_timeline, stamped_timeline

ROWS = np.arange(18_000)


def found(stamps_s, declared_hz=None):
    timeline = stamped_timeline(stamps_s, len(stamps_s), declared_hz)
    return timeline, timeline.times_at(np.arange(len(stamps_s)))


@pytest.mark.parametrize("rate_hz", [10, 256, 30_000])
def test_tidy_stamps_keep_their_origin_and_even_one_lost_row(rate_hz):
    true_s = 500 + np.delete(ROWS, [700, *range(5000, 9000)]) / rate_hz
    timeline, times_s = found(true_s)
    assert timeline.rate_hz == rate_hz
    assert timeline.starts.tolist() == [0, 700, 4999, len(true_s)]
    assert np.abs(times_s - true_s).max() < 0.01 / rate_hz


@pytest.mark.parametrize(("burst", "apart_s"), [(9, 1e-5), (32, 0), (120, 1e-6), (2, 1e-5)])
def test_bursts_are_spread_out_and_a_gap_among_them_is_kept(burst, apart_s):
    true_s = 100 + ROWS / 300 + 20 * (72 * burst <= ROWS)
    last = np.minimum(ROWS // burst * burst + burst - 1, ROWS[-1])
    delays_s = np.random.default_rng(0).uniform(0, 0.002, len(ROWS))[last]
    timeline, times_s = found(true_s[last] + delays_s - (last - ROWS) * apart_s)
    assert (timeline.rate_hz, timeline.bursty, len(timeline.stretches)) == (300, True, 2)
    assert np.abs(times_s - true_s).max() < 0.015


def test_short_trials_are_not_bursts():
    timeline, _ = found(ROWS[:500] // 10 * 3.0 + ROWS[:500] % 10 * 0.045)
    assert (round(1 / timeline.rate_hz, 4), len(timeline.stretches), timeline.bursty) == (0.045, 50, False)


def test_jitter_is_smoothed_without_sorting_rows_and_drift_is_followed():
    true_s = ROWS / 500 * (1 + 0.001)
    timeline, times_s = found(true_s + np.random.default_rng(1).normal(0, 0.002, len(ROWS)), 500)
    assert (timeline.rate_hz, len(timeline.moved), len(timeline.stretches)) == (500, 0, 1)
    assert np.abs(times_s - true_s).max() < 0.001


def test_a_wrong_declared_rate_is_named():
    timeline, _ = found(ROWS / 25, 50)
    assert timeline.rate_hz == 25
    assert "declares 50 Hz" in timeline.remarks("eeg")[0]


def test_a_packet_out_of_order_is_put_back():
    stored = np.r_[0:100, 110:120, 100:110, 120:1000]
    timeline, times_s = found(stored / 1000)
    assert stored[timeline.order(95, 125)].tolist() == list(range(95, 125))
    assert timeline.order(0, 100) is None
    assert times_s == pytest.approx(np.arange(1000) / 1000)


def test_what_follows_a_reset_is_not_laid_over_what_came_before():
    for timeline in (found(50 + ROWS % 9000 / 100)[0], even_timeline(len(ROWS), 100, 50, ((9000, 50.0),))):
        assert timeline.starts.tolist() == [0, 9000, 18_000]
        assert timeline.span_s == pytest.approx((50, 231), abs=0.03)
        assert len(timeline.resets) == 1


def test_a_long_file_is_read_in_pieces_with_the_same_result(monkeypatch):
    true_s = ROWS / 1000 + 20 * (ROWS >= 9000) + 5 * (ROWS >= 12_345)
    monkeypatch.setattr(module, "PIECE_ROWS", 3000)
    timeline, times_s = found(true_s)
    assert timeline.starts.tolist() == [0, 9000, 12_345, 18_000]
    assert times_s == pytest.approx(true_s)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(
        st.sampled_from([0, 1e-5, 0.01, 0.01, 0.01, 0.011, -0.02, 0.3, 40, -30, np.nan]),
        min_size=2,
        max_size=60,
    )
)
def test_times_always_rise_and_no_row_is_lost(steps_s):
    stamps_s = np.where(np.isnan(steps_s), np.nan, np.nancumsum(steps_s))
    timeline, times_s = found(stamps_s, 100)
    order = timeline.order(0, len(stamps_s))
    assert (np.diff(times_s) > 0).all()
    assert order is None or sorted(order) == list(range(len(stamps_s)))
    assert (timeline.starts[0], timeline.starts[-1]) == (0, len(stamps_s))
