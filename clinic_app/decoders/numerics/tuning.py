"""From many channels to a few numbers of evidence, by a model of how each channel answers the cues.

Such a model needs far less calibration than one that maps channels straight to the cues, and cannot learn the
calibration's rhythm.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import TRUTH_COLUMNS, Recording
from clinic_app.decoders.numerics.pieces import day_ages

STEP_S = 0.1
FOLDS = 5
RECENCY = 0.8  # How much a day counts, beside the one after it.
HISTORY_WEIGHTS = (1.0, 0.25, 0.02)
MOST_Z = 5.0
SHRINKAGE = 0.3
NOISE_STEPS = 2
SLOW_STEPS = 4


def bins_a_step(bin_s: float) -> int:
    return max(1, round(STEP_S / bin_s))


def stepped(pieces: Sequence[Recording]) -> list[Recording]:
    """In steps of about 100 ms, each with the mean of its bins and the cues of its middle."""
    width, found = bins_a_step(pieces[0].bin_s), []
    for piece in (piece for piece in pieces if len(piece) >= width):
        count = len(piece) // width
        cues = {
            name: values[width // 2 :: width][:count]
            for name in TRUTH_COLUMNS
            if (values := getattr(piece, name)) is not None
        }
        features = (
            piece.features[: count * width].reshape(count, width, -1).mean(axis=1).clip(-MOST_Z, MOST_Z)
        )
        layout = replace(piece.layout, bin_s=width * piece.bin_s)
        found.append(Recording(features, layout, day=piece.day, **cues))
    return found


@dataclass(frozen=True, eq=False)
class Evidence:
    """A step's evidence is `z @ weights - level`. It is about `cues @ tuning`, with noise of unit variance."""

    weights: Array
    level: Array
    tuning: Array
    held_out: Array  # Steps x evidence, each from weights that had not seen that step.
    recent: Array  # Which of all the steps those are.


def learn_evidence(steps: Sequence[Recording], cues: Array, groups: Sequence[slice], size: int) -> Evidence:
    """`cues` is steps x regressors, in `groups` that a channel either answers or does not.

    Earlier days count for as much as they help to predict the last.
    """
    z, lengths = np.vstack([piece.features for piece in steps]), [len(piece) for piece in steps]
    ages = np.repeat(day_ages(steps), lengths)
    design = np.column_stack([cues, ages[:, None] == np.arange(ages.max() + 1)]).astype(float)
    fold = np.full(len(z), -1)
    for age in range(min(ages.max() + 1, 2)):  # A short last day says too little about its own noise.
        fold[ages == age] = np.arange(count := np.count_nonzero(ages == age)) * FOLDS // count
    tries = [
        RECENCY**ages * np.where(ages, weight, 1) for weight in HISTORY_WEIGHTS[: 1 + 2 * bool(ages.max())]
    ]
    trust = (
        min(tries, key=lambda trust: _misfit(design, z, trust, np.where(ages == 0, fold, -1)))
        if ages.max()
        else tries[0]
    )
    recent = (fold >= 0) & (trust > 0.1)

    def solve(trust: Array, basis: Array | None) -> tuple[Array, Array, Array]:
        tuning = _regressed(design, z, trust)
        noise = _smoothed(z - design @ tuning, NOISE_STEPS) * np.sqrt(trust)[:, None]
        covariance = noise.T @ noise / trust.sum()
        patterns = _trusted(tuning[: cues.shape[1]], cues, trust, np.diag(covariance) * NOISE_STEPS, groups)
        covariance += np.diag(SHRINKAGE * np.diag(covariance) + 1e-6)
        readers = np.linalg.solve(covariance, patterns.T)
        if basis is None:
            basis = np.linalg.eigh(patterns @ readers)[1][:, -size:]
        return readers @ basis, tuning[cues.shape[1] :] @ readers @ basis, basis

    weights, levels, basis = solve(trust, None)
    held_out = np.zeros((len(z), weights.shape[1]))
    for number in range(FOLDS):
        own, own_levels, _ = solve(trust * (fold != number), basis)
        held_out[fold == number] = (z @ own - own_levels[ages])[fold == number]
    known = np.column_stack([cues, np.ones(len(z))])[recent]
    tuning = _regressed(known, held_out[recent], np.ones(len(known)))
    slow = _smoothed(held_out[recent] - known @ tuning, SLOW_STEPS)
    variances, axes = np.linalg.eigh(SLOW_STEPS * slow.T @ slow / len(slow))
    white = axes / np.sqrt(np.maximum(variances, 1e-4 * variances.max() + 1e-12))
    return Evidence(
        weights @ white,
        (levels[0] + tuning[-1]) @ white,
        tuning[:-1] @ white,
        (held_out[recent] - tuning[-1]) @ white,
        recent,
    )


def _regressed(design: Array, values: Array, trust: Array) -> Array:
    weighted = design.T * trust
    return np.asarray(np.linalg.solve(weighted @ design + 0.1 * np.eye(design.shape[1]), weighted @ values))


def _misfit(design: Array, z: Array, trust: Array, fold: Array) -> float:
    errors = (
        z[fold == n] - design[fold == n] @ _regressed(design, z, trust * (fold != n)) for n in range(FOLDS)
    )
    return float(sum(np.sum(error**2) for error in errors))


def _smoothed(values: Array, steps: int) -> Array:
    sums = np.cumsum(np.vstack([np.zeros((steps, values.shape[1])), values]), axis=0)
    return np.asarray((sums[steps:] - sums[:-steps]) / steps)


def _trusted(tuning: Array, cues: Array, trust: Array, variances: Array, groups: Sequence[slice]) -> Array:
    """Each channel's answer to each group of cues, less the share of it that chance would give."""
    centred, shrunk = (
        (cues - np.average(cues, axis=0, weights=trust)) * np.sqrt(trust)[:, None],
        tuning.copy(),
    )
    for group in groups:
        own = tuning[group]
        explained = np.einsum("ic,ij,jc->c", own, centred[:, group].T @ centred[:, group], own)
        shrunk[group] *= np.maximum(1 - len(own) * variances / np.maximum(explained, 1e-12), 0.05)
    return shrunk
