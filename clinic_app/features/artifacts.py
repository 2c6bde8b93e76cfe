"""Taking stimulation artifacts out of voltage before features are computed."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.features.binning import Extractor, WholeBins
from clinic_app.features.quality import FLAT_TIMES_MEDIAN, healthy_channels
from clinic_app.features.settings import FeatureSettings

SENTINELS = 12
AGREEING_SHARE = 1 / 3
EDGE_S = 0.00027  # An artifact is a jump within this time on several channels at once.
MIN_CLEAN_SHARE = 0.25
CLIPPED_SHARE = 0.1
MIN_REFERENCE_CHANNELS = 16
LEARNING_SAMPLES = 3000
LEFTOVER_SHARE = 0.15  # Of the detection threshold.


class ArtifactFilter(WholeBins):
    """Cuts each artifact out and joins the ends, so that power keeps its level while stimulation is on.

    With `regress`, an artifact is first predicted on each channel from the others and subtracted, and only
    what that fails to clean is cut. A bin that is mostly artifact gives NaN.
    """

    def __init__(
        self, inner: Extractor, settings: FeatureSettings, rate_hz: float, threshold: float, rms: Array
    ) -> None:
        super().__init__(rate_hz, settings.bin_s, inner.columns)
        self.unit, self.bands, self._inner, self._threshold = inner.unit, inner.bands, inner, threshold
        channels = len(rms)
        self._dead = rms < FLAT_TIMES_MEDIAN * np.median(rms)
        self._healthy = healthy_channels(rms)
        self._sentinels = np.unique(np.linspace(0, channels - 1, SENTINELS).astype(int))
        self._edge = max(1, round(EDGE_S * rate_hz))
        self._after = round(settings.artifact_blank_s * rate_hz)
        self._regression = _Regression(channels) if settings.artifacts == "regress" else None
        self._before: Array | None = None
        self._owed = 0  # Samples of the next bin that the last artifact covers.
        self._baseline = np.zeros(channels, np.float32)
        self.clean_share = 1.0

    @np.errstate(invalid="ignore", over="ignore")
    def features(self, samples: Array) -> Array:
        hit = self._detect(samples)
        cut = self._regress(samples, hit) if self._regression and hit.any() else hit
        if self._regression and not hit.all():
            self._baseline = samples[~hit].mean(axis=0)
        clean = samples[~cut] if cut.any() else samples
        self.clean_share = len(clean) / len(samples)
        if len(clean):
            self._inner.add(self._referenced(clean))
        features = self._inner.finish()
        if self.clean_share < MIN_CLEAN_SHARE:
            return np.full(self.columns, np.nan)
        features[: self._inner.counted] /= self.clean_share
        return features

    def _referenced(self, samples: Array) -> Array:
        """The samples less the common average of the healthy channels.

        Field potentials and hum move on during a cut. The steps that they would leave at the joins add
        enough power at the stimulation rate for a decoder to hold a movement on.
        """
        healthy = self._healthy & np.isfinite(samples.sum(axis=0)) & (samples[::8] != samples[0]).any(axis=0)
        if healthy.sum() >= MIN_REFERENCE_CHANNELS:
            values = samples if np.isfinite(samples).all() else np.where(healthy, samples, 0)
            weights = healthy.astype(np.float32)
            samples -= np.outer(values @ weights / weights.sum(), weights)
        samples[:, self._dead] = 0  # All that a dead electrode can show is what is left of the artifact.
        return samples

    def _detect(self, samples: Array) -> Array:
        watched = np.nan_to_num(samples[:, self._sentinels], nan=0, posinf=0, neginf=0)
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

    def _regress(self, samples: Array, hit: Array) -> Array:
        """Subtract the artifacts in place. Returns which samples must still be cut."""
        assert self._regression
        where = np.flatnonzero(hit)
        artifact = np.nan_to_num(samples[where] - self._baseline, nan=0, posinf=0, neginf=0)
        # A saturated sample has lost its signal, and would teach the regression a false pattern.
        railed = (np.diff(artifact, axis=0, prepend=np.nan) == 0) & (np.abs(artifact) > self._threshold)
        clipped = railed.mean(axis=1) > CLIPPED_SHARE
        sound = ~(clipped | np.roll(clipped, -1))
        cut = hit.copy()
        if (leftover := self._regression.leftover(artifact[sound])) is not None and sound.any():
            samples[where[sound]] = self._baseline + leftover
            cut[where[sound]] = np.quantile(np.abs(leftover), 0.9, axis=1) > LEFTOVER_SHARE * self._threshold
        return cut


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
