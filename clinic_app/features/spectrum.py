"""A signal's spectrum, and how much of it is mains noise."""

from dataclasses import dataclass

import numpy as np

from clinic_app.core.arrays import Array

HIGHEST_HZ = 500
WINDOW_S = 0.5
STRONG_DB = 20.0
NOTICEABLE_DB = 10.0


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`power_db` is frequencies x channels, per hertz, in the square of the signal's unit."""

    frequencies_hz: Array
    power_db: Array

    @property
    def mains(self) -> tuple[int, float] | None:
        """50 or 60 Hz, and how far it stands above its neighbours in the typical channel; None if out of reach."""
        rises = {}
        for mains_hz in (50, 60):
            away_hz = np.abs(self.frequencies_hz - mains_hz)
            if self.frequencies_hz[-1] > mains_hz + 2:
                beside = np.median(self.power_db[(away_hz > 3) & (away_hz < 15)], axis=0)
                rises[mains_hz] = float(np.median(self.power_db[away_hz <= 1.1].max(axis=0) - beside))
        return max(rises.items(), key=lambda pair: pair[1], default=None)

    @property
    def verdict(self) -> str:
        if self.mains is None or self.mains[1] < NOTICEABLE_DB:
            return "no mains noise to speak of" if self.mains else "too low a rate to show mains noise"
        found = "mains noise at {} Hz, {:.0f} dB high".format(*self.mains)
        return f"strong {found}. Check the ground" if self.mains[1] >= STRONG_DB else found


def spectrum(samples: Array, rate_hz: float) -> Spectrum | None:
    """Welch's average, up to 500 Hz. None if there is less than a second of samples x channels."""
    if len(samples) < 2 * WINDOW_S * rate_hz:
        return None
    step = max(
        1, int(rate_hz // (6 * HIGHEST_HZ))
    )  # Averaging first keeps broadband quick enough for the loop.
    values = np.nan_to_num(samples[: len(samples) // step * step].astype(float), nan=0, posinf=0, neginf=0)
    values, rate_hz = values.reshape(-1, step, values.shape[1]).mean(axis=1), rate_hz / step
    width = round(WINDOW_S * rate_hz)
    windows = np.lib.stride_tricks.sliding_window_view(values, width, axis=0)[:: max(1, width // 2)]
    taper = np.hanning(width)
    parts = np.abs(np.fft.rfft((windows - windows.mean(axis=-1, keepdims=True)) * taper)) ** 2
    power, frequencies_hz = (
        2 * parts.mean(axis=0).T / (rate_hz * taper @ taper),
        np.fft.rfftfreq(width, 1 / rate_hz),
    )
    shown = (frequencies_hz > 0) & (frequencies_hz <= HIGHEST_HZ)
    return Spectrum(
        frequencies_hz[shown], 10 * np.log10(np.maximum(power[shown], 1e-12 * power.max() + 1e-300))
    )
