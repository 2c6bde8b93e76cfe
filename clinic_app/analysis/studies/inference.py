"""Tests whose units are independent: held-out trials or stretches, never overlapping subsets of them."""

from collections.abc import Callable

import numpy as np

from clinic_app.core.arrays import Array


def jackknife_p(statistic: Callable[[Array], float], units: int) -> float:
    """Two-sided, against zero. `statistic` is given a mask of the units to use, and is left without each in turn."""
    from scipy.stats import t

    whole = statistic(np.ones(units, bool))
    partial = np.array([statistic(np.arange(units) != unit) for unit in range(units)])
    if units < 3 or not np.isfinite([whole, *partial]).all() or abs(whole) < 1e-12:
        return 1.0
    error = np.sqrt((units - 1) * partial.var())
    # Units that all agree show no more than a sign test would.
    return float(2 * t.sf(abs(whole) / error, units - 1)) if error > 1e-12 else 2.0 ** (1 - units)


def signed_rank_p(gaps: Array) -> float:
    """Wilcoxon's two-sided test of paired differences, one a unit."""
    from scipy.stats import wilcoxon

    gaps = np.round(gaps, 12)
    gaps = gaps[gaps != 0]
    return float(wilcoxon(gaps).pvalue) if len(gaps) > 1 else 1.0


def ratio(sums: Array, counts: Array) -> Array:
    """NaN where nothing was counted."""
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))
