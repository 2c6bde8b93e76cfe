"""Scores of a move-or-hold gate."""

import numpy as np

from clinic_app.core.arrays import Array

MATCH_S = 1.0


def gate_scores(truth: Array, decoded: Array, bin_s: float) -> dict[str, float]:
    """A trial is one true movement, so two transitions a trial is perfect. A negative error is early.

    A true start or end with no decoded one within `MATCH_S` has no error to average, and is counted as missed.
    """
    hits = float(np.sum(truth & decoded))
    sensitivity, precision = hits / max(truth.sum(), 1), hits / max(decoded.sum(), 1)
    specificity = float(np.sum(~truth & ~decoded) / max(np.sum(~truth), 1))
    changes, true_changes = np.diff(decoded.astype(int)), np.diff(truth.astype(int))
    scores = {
        "accuracy": float(np.mean(truth == decoded)),
        "sensitivity": float(sensitivity),
        "specificity": specificity,
        "precision": float(precision),
        "f_score": float(2 * hits / max(truth.sum() + decoded.sum(), 1)),
        "transitions_per_trial": float(np.count_nonzero(changes) / max(int(np.sum(true_changes > 0)), 1)),
    }
    for name, sign in (("start", 1), ("end", -1)):
        wanted = np.flatnonzero(true_changes == sign)
        errors_s = _nearest(wanted, np.flatnonzero(changes == sign)) * bin_s
        errors_s = errors_s[np.abs(errors_s) <= MATCH_S]
        scores[f"missed_{name}s"] = len(wanted) - len(errors_s)
        if len(errors_s):
            scores[f"{name}_error_s"] = float(errors_s.mean())
            scores[f"{name}_absolute_error_s"] = float(np.abs(errors_s).mean())
    return scores


def _nearest(wanted: Array, found: Array) -> Array:
    """For each wanted bin, the offset of the nearest found one."""
    if not len(found):
        return np.empty(0)
    after = np.searchsorted(found, wanted)
    offsets = found[np.clip([after - 1, after], 0, len(found) - 1)] - wanted
    return np.asarray(np.where(np.abs(offsets[0]) <= np.abs(offsets[1]), *offsets))
