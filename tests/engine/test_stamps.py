import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinic_app.engine.stamps import BinTimes, Delivery

ROWS = np.arange(500)


def times(stamps_s):
    return np.array(list(map(BinTimes(0.02).time_of, stamps_s)))


def test_tidy_stamps_are_kept_with_their_gaps():
    stamps_s = ROWS * 0.02 + 0.15 * (ROWS > 100)
    assert np.array_equal(times(stamps_s), stamps_s)


@pytest.mark.parametrize("burst", [2, 5, 12])
def test_bursts_are_spread_out_and_never_put_in_the_future(burst):
    stamps_s = (ROWS // burst + 1) * burst * 0.02
    found_s = times(stamps_s)
    assert np.abs(np.diff(found_s[2 * burst :]) - 0.02).max() < 0.015 and (found_s < stamps_s + 1e-4).all()


@given(st.lists(st.sampled_from([0, 0.02, 0.02, -0.08, 0.1, 3]), max_size=50))
def test_times_rise_through_any_jitter(steps_s):
    assert (np.diff(times(np.cumsum(steps_s))) > 0).all()


@pytest.mark.parametrize(
    ("stamps_s", "warns"),
    [
        (ROWS / 25, True),
        (ROWS / 100, True),
        (ROWS // 15 * 0.3, False),
        (ROWS / 50 + 0.4 * (ROWS > 150), False),
    ],
)
def test_a_wrong_rate_is_named_but_bursts_and_a_lost_packet_are_not(stamps_s, warns):
    delivery = Delivery(50)
    said = {delivery.add(1, stamp_s) or delivery.warning for stamp_s in stamps_s}
    assert any("declares 50 Hz" in text for text in said) == warns
