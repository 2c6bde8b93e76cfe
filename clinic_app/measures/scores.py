"""How well decoded values match the truth."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.decoders.click.window_search import click_mcc
from clinic_app.measures.gate_scores import gate_scores
from clinic_app.measures.paths import reach_measures


def confusion(truth: Array, decoded: Array, classes: list[str] | list[bool]) -> Array:
    """Counts, true class x decoded class."""
    return np.array([[np.sum((truth == a) & (decoded == b)) for b in classes] for a in classes])


def balanced_accuracy(truth: Array, decoded: Array) -> float:
    """The mean, over the classes that occur, of the share of each that was decoded right."""
    return float(np.mean([np.mean(decoded[truth == label] == label) for label in np.unique(truth)]))


def velocity_scores(truth: Array, decoded: Array) -> dict[str, float]:
    """R² and correlation are means over the axes on which the truth varies."""
    varies = truth.std(axis=0) > 0
    actual, guess = (values[:, varies] - values[:, varies].mean(axis=0) for values in (truth, decoded))
    error = np.square(truth - decoded)[:, varies].sum(axis=0)
    spread = np.square(actual).sum(axis=0)
    norms = np.sqrt(spread * np.square(guess).sum(axis=0))
    correlations = (actual * guess).sum(axis=0) / np.where(norms > 0, norms, np.inf)
    return {
        "correlation": float(correlations.mean()) if varies.any() else 0.0,
        "r2": float(np.mean(1 - error / spread)) if varies.any() else 0.0,
        "speed_rmse": float(np.sqrt(np.mean(np.square(np.hypot(*truth.T) - np.hypot(*decoded.T))))),
    }


def click_scores(truth: Array, decoded: Array) -> dict[str, float]:
    return {
        "mcc": click_mcc(truth, decoded),
        "balanced_accuracy": balanced_accuracy(truth, decoded),
    }


def steering(truth: Array, decoded: Array, bin_s: float) -> float:
    """The correlation of half-second displacements. A cursor sums its velocity, so jitter matters little."""
    bins = min(max(1, round(0.5 / bin_s)), len(truth))
    places = (np.vstack([np.zeros(2), np.cumsum(values, axis=0)]) for values in (truth, decoded))
    actual, guess = (place[bins:] - place[:-bins] for place in places)
    return velocity_scores(actual, guess)["correlation"]


def score(kind: str, truth: Array, decoded: Array, bin_s: float) -> dict[str, float]:
    """The scores for a kind of decoder. The first is the one that decoders are ranked by."""
    if kind == "velocity":
        overall = {"steering": steering(truth, decoded, bin_s), **velocity_scores(truth, decoded)}
        return overall | {k: v for k, v in reach_measures(truth, decoded, bin_s).items() if k not in overall}
    if kind == "moving":
        return {"balanced_accuracy": balanced_accuracy(truth, decoded), **gate_scores(truth, decoded, bin_s)}
    if kind == "click":
        return click_scores(truth, decoded)
    return {
        "balanced_accuracy": balanced_accuracy(truth, decoded),
        "accuracy": float(np.mean(truth == decoded)),
    }
