"""From a source's chunks to time-stamped bins of features."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import Layout
from clinic_app.devices.source import Chunk, SourceInfo
from clinic_app.engine.stamps import BinTimes
from clinic_app.features.binning import Extractor
from clinic_app.features.settings import FIELD_FEATURES, FeatureSettings
from clinic_app.features.spectrum import Spectrum, spectrum
from clinic_app.features.suiting import recipe

TRACE_S = 0.1
SLOW_TRACE_S = 2.0
RECENT_S = 2.0
STUCK_S = 0.5


@dataclass(frozen=True, eq=False)
class Bin:
    features: Array
    time_s: float  # Of the bin's last sample.
    usable: bool  # False if most channels are not finite, or all have been stuck at one value.


class FrontEnd:
    """Passes an already-binned source through."""

    _previous = b""
    _repeats = 0

    def __init__(self, info: SourceInfo) -> None:
        self.info = info
        self.layout = Layout(info.channels, 1 / info.rate_hz, info.feature, info.unit, info.bands)
        self.rms: Array | None = None  # Each channel's voltage noise, in the source's unit.
        self._times = BinTimes(self.layout.bin_s)

    def push(self, chunk: Chunk) -> list[Bin]:
        scale = self.info.scale
        return self._stamped(chunk.samples if scale == 1 else chunk.samples * scale, chunk.time_s)

    def measure_noise(self) -> None:
        """Measure the voltage noise again, and set the thresholds from it."""

    def keep_thresholds(self, trained: tuple[float, ...], adapts: bool) -> None:
        """Set the thresholds from the noise that a model was trained with; with none, from today's."""

    def traces(self, channels: list[int]) -> Array | None:
        """The latest high-passed voltage, samples x channels, where the source has any."""
        return None

    def spectrum(self, channels: list[int]) -> Spectrum | None:
        """Of the last seconds of unfiltered samples, where the source has any."""
        return None

    def _stamped(self, rows: Array, last_s: float) -> list[Bin]:
        bin_s = self.layout.bin_s
        return [
            Bin(row, self._times.time_of(last_s - (len(rows) - 1 - i) * bin_s), self._usable(row))
            for i, row in enumerate(rows)
        ]

    def _usable(self, row: Array) -> bool:
        previous, self._previous = self._previous, row.tobytes()
        self._repeats = self._repeats + 1 if self._previous == previous else 0
        stuck = self._repeats * self.layout.bin_s >= STUCK_S
        return not stuck and 2 * int(np.count_nonzero(np.isfinite(row))) > len(row)


class BroadbandFrontEnd(FrontEnd):
    """Gives no bins until it has heard enough voltage to measure the noise."""

    def __init__(self, info: SourceInfo, settings: FeatureSettings) -> None:
        from clinic_app.features.noise import Baseline

        self.info, self._settings = info, settings
        self._trained: tuple[tuple[float, ...], bool] = ((), False)
        self.measure_noise()
        self._recent: deque[Array] = deque()
        self._recent_samples = 0
        self._baseline = Baseline(np.ones(len(info.channels)))
        # Compile or load the kernels now, for both sample types, and not in the middle of a block.
        self._extractor = self._build(self._baseline.rms)
        for sample_type in (np.int16, np.float32):
            self._extractor.push(np.zeros((self._extractor.bin_samples, len(info.channels)), sample_type))
        extractor = self._extractor
        self.layout = Layout(
            info.channels,
            extractor.bin_s,
            settings.kind,
            extractor.unit or info.unit,
            extractor.bands,
            recipe=recipe(settings),
        )
        self._times = BinTimes(extractor.bin_s)
        self._trace_s = SLOW_TRACE_S if settings.kind in FIELD_FEATURES else TRACE_S

    def _build(self, rms: Array) -> Extractor:
        from clinic_app.features.extractors import make_extractor

        info = self.info
        return make_extractor(
            self._settings, info.rate_hz, replace(self._baseline, rms=rms), info.scale, info.unit
        )

    def push(self, chunk: Chunk) -> list[Bin]:
        if self.rms is None:
            self._measure(chunk.samples)
            return []
        self._recent.append(chunk.samples)
        self._recent_samples += len(chunk.samples)
        while self._recent_samples - len(self._recent[0]) >= RECENT_S * self.info.rate_hz:
            self._recent_samples -= len(self._recent.popleft())
        rows = self._extractor.push(chunk.samples)
        if not self._extractor.unit:  # The features are in the signal's own unit.
            rows *= self.info.scale
        return self._stamped(rows, chunk.time_s - self._extractor.pending / self.info.rate_hz)

    def measure_noise(self) -> None:
        from clinic_app.features.noise import NoiseMeter

        self.rms, self._meter = None, NoiseMeter(self._settings, self.info.rate_hz)

    def keep_thresholds(self, trained: tuple[float, ...], adapts: bool) -> None:
        self._trained = (trained if self._settings.kind.startswith("crossings") else (), adapts)
        if self.rms is not None:
            self._set_thresholds()

    def _set_thresholds(self) -> None:
        from clinic_app.features.noise import kept_noise

        rms = kept_noise(self._baseline.rms * self.info.scale, *self._trained)
        if self.rms is None or not np.array_equal(rms, self.rms):
            self._extractor, self.rms = self._build(rms / self.info.scale), rms

    def traces(self, channels: list[int]) -> Array | None:
        from clinic_app.features.filters import filtered_stretch

        if self.rms is None or not self._recent:
            return None
        samples = self._latest(channels, self._trace_s)
        return filtered_stretch(samples, self._settings, self.info.rate_hz) * self.info.scale

    def spectrum(self, channels: list[int]) -> Spectrum | None:
        return (
            spectrum(self._latest(channels, RECENT_S) * self.info.scale, self.info.rate_hz)
            if self._recent
            else None
        )

    def _latest(self, channels: list[int], length_s: float) -> Array:
        parts, wanted = [], round(length_s * self.info.rate_hz)
        missing = wanted
        for part in reversed(self._recent):
            parts.append(part[:, channels])
            if (missing := missing - len(part)) <= 0:
                break
        return np.concatenate(parts[::-1])[-wanted:]

    def _measure(self, samples: Array) -> None:
        self._meter.add(samples)
        if self._meter.samples >= self._settings.baseline_s * self.info.rate_hz:
            self._baseline, self._recent, self._recent_samples = self._meter.baseline, deque(), 0
            self._set_thresholds()


def make_front_end(info: SourceInfo, settings: FeatureSettings) -> FrontEnd:
    return BroadbandFrontEnd(info, settings) if info.kind == "broadband" else FrontEnd(info)
