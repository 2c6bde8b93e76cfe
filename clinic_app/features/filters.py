"""The filters before a feature is computed."""

from functools import cache

import numpy as np
from scipy import signal

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.features.settings import Band, FeatureSettings, Mains

NOTCH_WIDTH_HZ = 3.0
HARMONICS = 3


@cache
def bandpass_sections(band_hz: Band, rate_hz: float) -> Array:
    """A Butterworth filter as two second-order sections."""
    low_hz, high_hz = band_hz
    if not low_hz < high_hz < rate_hz / 2:
        raise UserError(f"A band of {low_hz:g} to {high_hz:g} Hz cannot be had from a {rate_hz:g} Hz signal.")
    return np.asarray(signal.butter(2, band_hz, "bandpass", fs=rate_hz, output="sos"))


@cache
def notch_sections(mains_hz: Mains, top_hz: float, rate_hz: float) -> Array:
    """One section for each harmonic of the mains that could reach a band below `top_hz`."""
    bases = {"both": (50, 60), "none": (), 50: (50,), 60: (60,)}[mains_hz]
    notched = [base * n for base in bases for n in range(1, HARMONICS + 1)]
    sections = [
        np.concatenate(signal.iirnotch(hz, hz / NOTCH_WIDTH_HZ, rate_hz))
        for hz in notched
        if hz < min(3 * top_hz, rate_hz / 2 - NOTCH_WIDTH_HZ)
    ]
    return np.array(sections).reshape(-1, 6)


@cache
def band_sections(settings: FeatureSettings, rate_hz: float) -> Array:
    """A Butterworth filter as two second-order sections (2 x 6); a low order's second one passes all."""
    if settings.kind == "slow-band":
        return bandpass_sections(settings.slow_band_hz, rate_hz)
    if settings.kind == "band-power":
        return bandpass_sections((min(min(settings.bands_hz)), max(map(max, settings.bands_hz))), rate_hz)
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
