"""The filter before a feature is computed."""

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
