"""A calibration's trials lined up on their targets, so that any counting window can be scored quickly."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Recording
from clinic_app.decoders.selection.base import SelectionDecoder, Windows, trial_bins

FOLDS = 5
LATEST_ONSET = 0.8  # As a share of the trial: a step needs some bins after it.


@dataclass(frozen=True, eq=False)
class Trials:
    """`z` is trials x bins x channels in use, and `labels` count the targets from zero."""

    z: Array
    labels: Array

    @classmethod
    def lasting(cls, bins: int, scaler: SelectionDecoder, recordings: Sequence[Recording]) -> "Trials":
        """The first `bins` of each trial that has so many."""
        kept = [
            (scaler.standardise(recording.features[own[:bins]]).astype(np.float32), label)
            for recording in recordings
            for own, label in zip(trial_bins(recording), scaler.truth(recording), strict=True)
            if len(own) >= bins
        ]
        names = [label for _, label in kept]
        for target in scaler.info["classes"]:
            if names.count(target) < 3:
                raise UserError(
                    f"Target '{target}' has fewer than three trials that last "
                    f"{bins * scaler.layout.bin_s * 1000:g} ms. Record more trials."
                )
        return cls(np.array([z for z, _ in kept]), np.unique(names, return_inverse=True)[1])

    def windows(self, skip: int, bins: int) -> Windows:
        return Windows(self.z[:, skip : skip + bins].mean(axis=1, dtype=float), self.labels, bins)

    def onset(self) -> int:
        """The bin at which the targets begin to differ: the least-squares fit of a step from no difference.

        Accuracy would place it poorly. Counting too early costs little in a calibration, but in rapid selection
        those bins still hold the target before.
        """
        counts, left = np.bincount(self.labels), np.arange(self.z.shape[1], 0, -1)
        means = np.array([self.z[self.labels == label].mean(axis=0) for label in range(len(counts))])
        to_end = np.cumsum((means - self.z.mean(axis=0))[:, ::-1], axis=1, dtype=float)[:, ::-1]
        explained = counts @ (to_end**2).sum(axis=2) / left
        return int(explained[: max(1, int(LATEST_ONSET * len(left)))].argmax())


def tuned_units(windows: Windows, p: float) -> Array:
    """The channels whose counts differ between targets, by one-way analysis of variance."""
    from scipy.stats import f_oneway

    varying = np.flatnonzero(windows.residuals.std(axis=0) > 0)
    groups = (windows.means[windows.labels == label][:, varying] for label in np.unique(windows.labels))
    return np.asarray(varying[f_oneway(*groups).pvalue < p])


def held_out_confusions(decoder: SelectionDecoder, orders: Array, sizes: Array, windows: Windows) -> Array:
    """Orders x sizes x shown x chosen. Each fold is a run of each target's trials, so none loses a target."""
    labels, targets = windows.labels, windows.labels.max() + 1
    folds = np.empty(len(labels), int)
    for label, count in enumerate(np.bincount(labels)):
        folds[labels == label] = np.arange(count) * FOLDS // count
    chosen = np.empty((len(orders), len(sizes), len(labels)), int)
    for held in (folds == fold for fold in np.unique(folds)):
        taught = Windows(windows.means[~held], labels[~held], windows.bins)
        chosen[..., held] = decoder.choose_with_subsets(taught, windows.means[held], orders, sizes)
    cells = (labels * targets + chosen).reshape(-1, len(labels))
    counts = [np.bincount(row, minlength=targets**2) for row in cells]
    return np.reshape(counts, (len(orders), len(sizes), targets, targets))


def capacities_bits(confusions: Array, rounds: int = 60) -> Array:
    """Blahut-Arimoto on a stack of confusion matrices at once, to about 0.01 bit."""
    channel = confusions / confusions.sum(axis=-1, keepdims=True)
    own = (channel * np.log2(np.maximum(channel, 1e-300))).sum(axis=-1)
    inputs = np.full(own.shape, 1 / own.shape[-1])
    for _ in range(rounds):
        outputs = np.maximum(np.einsum("...i,...ij->...j", inputs, channel), 1e-300)
        gains = own - np.einsum("...ij,...j->...i", channel, np.log2(outputs))
        bits, inputs = (inputs * gains).sum(axis=-1), inputs * 2**gains
        inputs /= inputs.sum(axis=-1, keepdims=True)
    return np.asarray(np.maximum(bits, 0))
