"""Taking stimulation artifacts out of voltage before features are computed."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.features.binning import Extractor
from clinic_app.features.settings import FeatureSettings

SENTINELS = 12
AGREEING_SHARE = 1 / 3
EDGE_S = 0.00027  # An artifact is a jump within this time on several channels at once.
MIN_CLEAN_SHARE = 0.25
LEARNING_SAMPLES = 3000
LEFTOVER_SHARE = 0.15  # Of the detection threshold.


class ArtifactFilter(Extractor):
    """Cuts each artifact out and joins the ends, so that power keeps its level while stimulation is on.

    With `regress`, an artifact is first predicted on each channel from the others and subtracted, and only
    what that fails to clean is cut. A bin that is mostly artifact gives NaN.
    """

    def __init__(self, inner: Extractor, settings: FeatureSettings, rate_hz: float, threshold: float) -> None:
        super().__init__(rate_hz, settings.bin_s, inner.columns)
        self.unit, self.bands, self._inner, self._threshold = inner.unit, inner.bands, inner, threshold
        channels = inner.columns // inner.bands
        self._sentinels = np.unique(np.linspace(0, channels - 1, SENTINELS).astype(int))
        self._edge = max(1, round(EDGE_S * rate_hz))
        self._after = round(settings.artifact_blank_s * rate_hz)
        self._regression = _Regression(channels) if settings.artifacts == "regress" else None
        self._pieces: list[Array] = []
        self._before: Array | None = None
        self._owed = 0  # Samples of the next bin that the last artifact covers.
        self._level = np.zeros(channels, np.float32)  # The voltage just before the latest artifact.
        self.clean_share = 1.0

    def add(self, samples: Array) -> None:
        self._pieces.append(samples.copy())

    def finish(self) -> Array:
        samples, self._pieces = np.concatenate(self._pieces), []
        hit = self._detect(samples)
        if self._regression and hit.any():
            samples, hit = self._regress(samples.astype(np.float32), hit)
        clean = samples[~hit] if hit.any() else samples
        self.clean_share = len(clean) / len(samples)
        if len(clean):
            self._inner.add(clean)
            self._level = clean[-self._edge :].mean(axis=0, dtype=np.float32)
        features = self._inner.finish()
        if self.clean_share < MIN_CLEAN_SHARE:
            return np.full(self.columns, np.nan)
        return features / self.clean_share if self.unit == "counts" else features

    def _detect(self, samples: Array) -> Array:
        watched = np.nan_to_num(samples[:, self._sentinels].astype(np.float32), nan=0, posinf=0, neginf=0)
        before = np.repeat(watched[:1], self._edge, axis=0) if self._before is None else self._before
        joined = np.vstack([before, watched])
        self._before = joined[-self._edge :]
        jumps = np.abs(watched - joined[: -self._edge]) > self._threshold
        events = np.flatnonzero(jumps.sum(axis=1) >= AGREEING_SHARE * len(self._sentinels))
        steps = np.zeros(len(samples) + self._after + 1, int)
        np.add.at(steps, np.maximum(events - self._edge, 0), 1)
        np.add.at(steps, events + self._after, -1)
        hit = np.cumsum(steps)[: len(samples)] > 0
        hit[: self._owed] = True
        self._owed = max(
            self._owed - len(samples), events.max(initial=-self._after) + self._after - len(samples), 0
        )
        return hit

    def _regress(self, samples: Array, hit: Array) -> tuple[Array, Array]:
        """The samples with artifacts subtracted, and those that must still be cut."""
        assert self._regression
        for start, stop in np.flatnonzero(np.diff(hit, prepend=False, append=False)).reshape(-1, 2):
            level = samples[max(0, start - self._edge) : start].mean(axis=0) if start else self._level
            leftover = self._regression.leftover(np.nan_to_num(samples[start:stop] - level))
            if leftover is not None:
                samples[start:stop] = level + leftover
                hit[start:stop] = (
                    np.quantile(np.abs(leftover), 0.9, axis=1) > LEFTOVER_SHARE * self._threshold
                )
        return samples, hit


class _Regression:
    """Each channel on all the others, learnt from recent artifacts."""

    def __init__(self, channels: int) -> None:
        self._scatter = np.zeros((channels, channels))
        self._gathered = 0
        self._weights: Array | None = None

    def leftover(self, artifact: Array) -> Array | None:
        """What the other channels do not explain; None until enough artifact has been seen."""
        weights = self._weights
        self._scatter += artifact.T.astype(float) @ artifact
        self._gathered += len(artifact)
        if self._gathered >= LEARNING_SAMPLES:
            ridge = 1e-8 * np.trace(self._scatter) / len(self._scatter) + 1e-9
            precision = np.linalg.inv(self._scatter + ridge * np.eye(len(self._scatter)))
            self._weights = (precision / np.diag(precision)).astype(np.float32)
            self._scatter *= 0.9
            self._gathered = 0
        return None if weights is None else artifact @ weights
