"""Move or hold, by a linear SVM on the principal components that follow movement."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.core.settings import Settings
from clinic_app.decoders.base import Decode
from clinic_app.decoders.gate.base import Gate
from clinic_app.decoders.numerics.pieces import by_piece, settled_bins
from clinic_app.decoders.numerics.scaling import batches
from clinic_app.features.smoothing import Exponential

MAX_HINGE_BINS = 10_000  # Its solver slows with the square of the bins, and cannot be interrupted.


class CpSvmSettings(Settings):
    smoothing_s: float = Field(0.3, ge=0, le=5)
    min_correlation: float = Field(0.2, ge=0, le=1)
    c: float = Field(1.0, gt=0)
    max_bins: int = Field(300_000, ge=100)  # For the SVM; neighbouring smoothed bins say nearly the same.
    balanced: bool = True  # Moving and holding count alike, however rare either is.
    loss: Literal["squared-hinge", "hinge"] = "squared-hinge"
    standardise_channels: bool = True  # Otherwise PCA sees each channel at its own scale.


class CpSvm(Gate[CpSvmSettings]):
    name = "cpsvm"
    title = "Movement gate"
    summary = "A linear gate on the patterns that go with moving in any direction."
    settings_type = CpSvmSettings
    reads_in_batches = True

    def reset(self) -> None:
        self._smoother = Exponential(self.settings.smoothing_s, self.layout.bin_s)

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        from sklearn.svm import SVC, LinearSVC

        settings = self.settings
        labels = np.concatenate(self._labels(recordings))
        used = settled_bins(recordings, settings.smoothing_s, labels)
        labels = labels[used]
        axes, mean = self._components(self._rates(recordings, used, progress.part(0, 0.5)), labels)
        most = min(settings.max_bins, MAX_HINGE_BINS) if settings.loss == "hinge" else settings.max_bins
        thinned = np.arange(0, len(labels), -(-len(labels) // most))
        kept = np.zeros(len(labels), bool)
        kept[np.union1d(thinned, np.unique(labels, return_index=True)[1])] = True
        scores = [
            (rates[kept[bins]] - mean) @ axes
            for bins, rates in self._rates(recordings, used, progress.part(0.5, 0.9))
        ]
        shared = {"C": settings.c, "class_weight": "balanced" if settings.balanced else None}
        model = (
            SVC(kernel="linear", **shared) if settings.loss == "hinge" else LinearSVC(dual=False, **shared)
        )
        model.fit(np.vstack(scores), labels[kept])
        weights = axes @ model.coef_[0]
        self.params.update(weights=weights, offset=np.array(model.intercept_[0] - mean @ weights))

    def _components(self, smoothed: Iterator[tuple[slice, Array]], labels: Array) -> tuple[Array, Array]:
        """The chosen axes (channels x components), scaled to give z-scores; and the mean rates."""
        centred, total, cross, scatter = labels - labels.mean(), np.zeros(1), np.zeros(1), np.zeros(1)
        for bins, rates in smoothed:
            total, cross, scatter = (
                total + rates.sum(axis=0),
                cross + centred[bins] @ rates,
                scatter + rates.T @ rates,
            )
        mean = total / len(labels)
        scale = (
            np.ones(len(mean))
            if self.settings.standardise_channels
            else self.params["input_scale"].mean(axis=0)
        )
        variances, axes = np.linalg.eigh(
            (scatter / len(labels) - np.outer(mean, mean)) * np.outer(scale, scale)
        )
        axes = (scale[:, None] * axes / np.sqrt(np.maximum(variances, 1e-300)))[
            :, variances > 1e-10 * variances.max()
        ]
        correlations = np.abs(cross @ axes) / (len(labels) * centred.std())
        chosen = np.flatnonzero(correlations >= self.settings.min_correlation)
        if not len(chosen):
            chosen = correlations.argmax(keepdims=True)
            self.info["note"] = (
                f"No component reached a correlation of {self.settings.min_correlation:g} with movement, "
                f"so cpsvm uses the best one ({correlations.max():.2f})."
            )
        self.info["components"] = len(chosen)
        return axes[:, chosen], mean

    def _rates(
        self, recordings: list[Recording], used: Array, progress: Progress
    ) -> Iterator[tuple[slice, Array]]:
        """Smoothed rates a batch at a time, with their place among the `used` bins."""
        done, total = 0, int(used.sum())
        for recording, mask in zip(recordings, by_piece(used, recordings), strict=True):
            smoother = Exponential(self.settings.smoothing_s, self.layout.bin_s)
            for bins in batches(len(recording)):
                progress(done / total)
                rates = smoother.extend(recording.features[bins])
                rates = rates if mask[bins].all() else rates[mask[bins]]
                yield slice(done, done + len(rates)), rates
                done += len(rates)

    def _step(self, z: Array) -> Decode:
        return self._verdict(
            self._smoother.step(z @ self.params["weights"]).item() + self.params["offset"].item()
        )
