"""30 kHz voltage from spike counts."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.simulation.cortex import Cortex
from clinic_app.simulation.settings import SimSettings

RATE_HZ = 30_000
UV_PER_COUNT = 0.25
FULL_SCALE = 32_764
_SPIKE_MS = np.arange(48) / RATE_HZ * 1000
_SPIKE = 0.4 * np.exp(-(((_SPIKE_MS - 0.85) / 0.3) ** 2)) - np.exp(-(((_SPIKE_MS - 0.35) / 0.15) ** 2))
_NOISE_POOL = 1 << 22


class Electrodes:
    def __init__(self, settings: SimSettings, cortex: Cortex, samples: int, rng: np.random.Generator) -> None:
        self._rng, self._samples, self._time = rng, samples, 0
        self._noise = settings.noise_uv * np.select([cortex.dead, cortex.noisy], [0.05, 6.0], 1.0).astype(
            np.float32
        )
        self._spike_uv = cortex.spike_uv * ~cortex.noisy
        self._live = (~cortex.dead).astype(np.float32)
        # Drawing fresh noise would cost more than the whole loop; a random cut of a pool does as well.
        self._pool = rng.standard_normal(_NOISE_POOL + samples * settings.channels, dtype=np.float32)
        self._tail = np.zeros((len(_SPIKE), settings.channels), np.float32)

    def microvolts(self, counts: Array) -> Array:
        """One step, samples x channels: noise, a slow field potential, mains hum, and these spikes."""
        samples, channels = self._samples, len(counts)
        volts = np.zeros((samples + len(_SPIKE), channels), np.float32)
        start = self._rng.integers(_NOISE_POOL)
        noise = self._pool[start : start + samples * channels].reshape(samples, channels)
        np.multiply(noise, self._noise, out=volts[:samples])
        time_s = (self._time + np.arange(samples)) / RATE_HZ
        self._time += samples
        slow = 40 * np.sin(2 * np.pi * 7 * time_s) + 8 * np.sin(2 * np.pi * 50 * time_s)
        volts[:samples] += slow.astype(np.float32)[:, None] * self._live
        volts[: len(_SPIKE)] += self._tail
        channel = np.repeat(np.arange(channels), counts)[:, None]
        at = self._rng.integers(samples, size=channel.shape) + np.arange(len(_SPIKE))
        spikes = (self._spike_uv[channel] * _SPIKE).astype(np.float32)
        np.add.at(volts.ravel(), (at * channels + channel).ravel(), spikes.ravel())
        self._tail = volts[samples:]
        return volts[:samples]


def digitise(microvolts: Array) -> Array:
    counts = microvolts * np.float32(1 / UV_PER_COUNT)
    return np.asarray(np.clip(counts, -FULL_SCALE, FULL_SCALE, out=counts).astype(np.int16))
