"""Telling a burst on the whole array, such as a cough or a knocked cable makes, from a strong response."""

import numpy as np

from clinic_app.core.arrays import Array, stretches

MIN_CHANNELS = 8
MOST_Z = 4.0  # No channel counts for more, so that a few loud ones cannot pass for the whole array.
LEAST_RISE = 1.0
TIMES_BUSY = 3.5
LONGEST_S, JOINED_S = 1.0, 0.3


def loudness(z: Array) -> Array:
    """How far the channels are from their means, on average: one number for each bin of z-scores."""
    return np.asarray(np.minimum(np.abs(z), MOST_Z).mean(axis=-1))


def burst_limit(levels: Array) -> float:
    """The loudness above which a bin is a burst.

    It lies well beyond the busiest twentieth of the time. So where all channels rise together on a real
    movement, as muscles do, the limit is out of reach.
    """
    usual, busy = np.percentile(levels, [50, 95])
    return float(usual + max(LEAST_RISE, TIMES_BUSY * (busy - usual)))


def brief(loud: Array, bin_s: float) -> Array:
    """The loud bins, without those of a stretch that lasts too long to be a burst."""
    joined, found = loud.copy(), loud.copy()
    for gap in stretches(~loud):
        joined[gap] = gap.start > 0 and gap.stop < len(loud) and (gap.stop - gap.start) * bin_s <= JOINED_S
    for span in stretches(joined):
        found[span] &= (span.stop - span.start) * bin_s <= LONGEST_S
    return found
