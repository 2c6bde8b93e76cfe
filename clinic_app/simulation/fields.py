"""MEG or EEG sensors, which see the whole population blurred together under much larger noise."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.simulation.settings import SimSettings

RATE_HZ = 600
BACKGROUND_TAU_S = 0.08
SCALE = 100.0


class Sensors:
    def __init__(
        self, settings: SimSettings, baseline_hz: Array, samples: int, person: int, rng: np.random.Generator
    ) -> None:
        self._baseline_hz, self._samples, self._rng, self._noise = (
            baseline_hz,
            samples,
            rng,
            settings.sensor_noise,
        )
        mixing = np.random.default_rng([person, 11]).standard_normal((len(baseline_hz) + 1, settings.sensors))
        # A full-speed reach then has a size of about one on each sensor.
        self._mixing = mixing[1:] / (SimSettings().velocity_depth * np.linalg.norm(baseline_hz) or 1)
        self._alpha = mixing[0]
        self._background = np.zeros(settings.sensors)
        self._time = 0

    def samples(self, rates_hz: Array) -> Array:
        """One step, samples x sensors: the signal, drifting background, an alpha rhythm and mains hum."""
        keep = np.exp(-1 / (RATE_HZ * BACKGROUND_TAU_S))
        rows = self._rng.standard_normal((self._samples, len(self._alpha))) * np.sqrt(1 - keep**2)
        for row in rows:
            row += keep * self._background
            self._background = row.copy()
        time_s = (self._time + np.arange(self._samples))[:, None] / RATE_HZ
        self._time += self._samples
        rhythms = self._alpha * np.sin(2 * np.pi * 10.3 * time_s) + 0.5 * np.sin(2 * np.pi * 50 * time_s)
        return np.asarray(
            SCALE * ((rates_hz - self._baseline_hz) @ self._mixing + self._noise * rows + rhythms), np.float32
        )
