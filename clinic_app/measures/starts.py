"""How often a hand would twitch: movements that start although they were not meant."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import REST

BEFORE_S, AFTER_S = 1.0, 0.5


def wrong_starts(truth: Array, decoded: Array, bin_s: float, usable: Array | None = None) -> int:
    """A start is wrong if that movement is not the true one anywhere from 1 s before it to 0.5 s after."""
    before, after = round(BEFORE_S / bin_s), round(AFTER_S / bin_s)
    began = (decoded != REST) & (decoded != np.append(REST, decoded[:-1]))
    starts = np.flatnonzero(began if usable is None else began & usable)
    return sum(decoded[start] not in truth[max(start - before, 0) : start + after + 1] for start in starts)


def wrong_starts_per_min(truth: Array, decoded: Array, bin_s: float, usable: Array | None = None) -> float:
    bins = len(truth) if usable is None else int(usable.sum())
    return wrong_starts(truth, decoded, bin_s, usable) / (bins * bin_s / 60)
