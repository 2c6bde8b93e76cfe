"""The filter before a feature is computed, and the noise level behind it."""

from functools import cache

import numpy as np
from scipy import signal

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.features.settings import FeatureSettings


@cache
def band_sections(settings: FeatureSettings, rate_hz: float) -> Array:
    """A Butterworth filter as two second-order sections (2 x 6); a low order's second one passes all."""
    if settings.kind == "slow-band":
        low_hz, high_hz = settings.slow_band_hz
        if not low_hz < high_hz < rate_hz / 2:
            raise UserError(
                f"A band of {low_hz:g} to {high_hz:g} Hz cannot be had from a {rate_hz:g} Hz signal."
            )
        return np.asarray(signal.butter(2, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos"))
    if rate_hz <= 2 * settings.highpass_hz:
        raise UserError(
            f"A {rate_hz:g} Hz signal cannot be high-passed at {settings.highpass_hz:g} Hz. "
            "Choose a broadband or an already-binned source."
        )
    sections = signal.butter(
        settings.highpass_order, settings.highpass_hz, "highpass", fs=rate_hz, output="sos"
    )
    return np.vstack([sections, [1, 0, 0, 1, 0, 0]])[:2]


def filtered_stretch(samples: Array, settings: FeatureSettings, rate_hz: float) -> Array:
    """A stretch of samples x channels, filtered as if its first sample had lasted for ever."""
    finite = np.nan_to_num(samples.astype(float), nan=0, posinf=0, neginf=0)
    return np.asarray(signal.sosfilt(band_sections(settings, rate_hz), finite - finite[0], axis=0))


class NoiseMeter:
    """Each channel's RMS after the filter. It works as the samples arrive, so it never holds up the loop."""

    def __init__(self, settings: FeatureSettings, rate_hz: float) -> None:
        self._sections = band_sections(settings, rate_hz)
        self._first: Array | None = None
        self.samples = 0

    def add(self, samples: Array) -> None:
        finite = np.nan_to_num(samples.astype(float), nan=0, posinf=0, neginf=0)
        if self._first is None:
            self._first, self._squares = finite[0], np.zeros(finite.shape[1])
            self._state = np.zeros((len(self._sections), 2, finite.shape[1]))
        filtered, self._state = signal.sosfilt(self._sections, finite - self._first, axis=0, zi=self._state)
        self._squares += np.einsum("ij,ij->j", filtered, filtered)
        self.samples += len(samples)

    @property
    def rms(self) -> Array:
        """In the samples' own unit."""
        return np.sqrt(self._squares / self.samples)


def noise_rms(samples: Array, settings: FeatureSettings, rate_hz: float) -> Array:
    meter = NoiseMeter(settings, rate_hz)
    for start in range(0, len(samples), 4096):
        meter.add(samples[start : start + 4096])
    return meter.rms
