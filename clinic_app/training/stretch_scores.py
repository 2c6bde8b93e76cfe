"""Scores over several separate stretches, in which the end of one is never read as leading into the next."""

from collections.abc import Sequence

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.measures.scores import score, velocity_scores
from clinic_app.measures.starts import wrong_starts_per_min

STEERING_S = 0.5


def score_stretches(
    kind: str, truths: Sequence[Array], decodeds: Sequence[Array], bin_s: float
) -> dict[str, float]:
    scores = score(kind, np.concatenate(truths), np.concatenate(decodeds), bin_s)
    if kind == "velocity":
        bins = min(max(1, round(STEERING_S / bin_s)), max(map(len, truths)))
        actual, guess = (np.vstack([_displacements(v, bins) for v in parts]) for parts in (truths, decodeds))
        scores["steering"] = velocity_scores(actual, guess)["correlation"]
    return scores


def wrong_starts_in(truths: Sequence[Array], commands: Sequence[Array], bin_s: float) -> float:
    """A minute."""
    rates = [wrong_starts_per_min(*pair, bin_s) for pair in zip(truths, commands, strict=True)]
    return float(np.average(rates, weights=[len(truth) for truth in truths]))


def _displacements(velocity: Array, bins: int) -> Array:
    place = np.vstack([np.zeros(2), np.cumsum(velocity, axis=0)])
    return np.asarray(place[bins:] - place[:-bins])
