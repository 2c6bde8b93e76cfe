"""Tuned units: from intent to a firing rate on each channel."""

import math

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.simulation.drift import drift
from clinic_app.simulation.hand_tuning import HandTuning
from clinic_app.simulation.intent import Intent
from clinic_app.simulation.settings import SimSettings

SIGNALS = ("vx", "vy", "onset", "release", "sustained", "plan x", "plan y")
SHARED_SOURCES = 8
NOISE_TAU_S = 0.2
FADE_TAU_S = 0.15
NOISY_HZ = 400.0


class Cortex:
    """One person's array on one day. `person` fixes the tuning; `rng` drives the moment's noise."""

    def __init__(self, settings: SimSettings, person: int, step_s: float, rng: np.random.Generator) -> None:
        self._settings, self._step_s, self._rng = settings, step_s, rng
        self._grow(person)
        self._hand = HandTuning(settings, person, step_s, rng)
        self._noise = np.zeros(len(SIGNALS) + SHARED_SOURCES)
        self._noise_size = np.repeat(
            [settings.tuned_noise, settings.shared_noise / math.sqrt(SHARED_SOURCES)],
            [len(SIGNALS), SHARED_SOURCES],
        )
        # Noise along a signal's own pattern is in proportion to that signal's depth.
        self._noise_size[: len(SIGNALS)] *= self._depths()
        self._grasp = False
        self._transients = {True: (math.inf, 0.0), False: (math.inf, 0.0)}  # Age and effort.
        self._held = self._moving = self._moving_noise = 0.0
        (self._moving_rng,) = rng.spawn(1)

    def _depths(self) -> Array:
        s = self._settings
        sustained = s.transient_depth * s.sustained_share
        return np.array(
            [*[s.velocity_depth] * 2, *[s.transient_depth] * 2, sustained, *[s.preparation_depth] * 2]
        )

    def _grow(self, person: int) -> None:
        settings, channels = self._settings, self._settings.channels
        rng = np.random.default_rng([person, channels])
        log_rate = 0.5 * rng.standard_normal(channels)
        tuning = rng.standard_normal((len(SIGNALS) + SHARED_SOURCES, channels))
        order = rng.permutation(channels)
        self.dead = order < round(settings.dead_share * channels)
        self.noisy = order >= channels - round(settings.noisy_share * channels)
        self.spike_uv = settings.spike_uv * np.exp(0.2 * rng.standard_normal(channels))
        for _ in range(settings.day):
            log_rate = drift(log_rate, settings.daily_rate_drift, 0.5, rng)
            tuning = drift(tuning, settings.daily_tuning_drift, 1.0, rng)
            failed, dies = rng.random(channels) < settings.daily_failure, rng.random(channels) < 0.5
            self.dead |= failed & dies
            self.noisy |= failed & ~dies
        self.noisy &= ~self.dead
        self.baseline_hz = np.where(
            self.dead, 0.0, np.where(self.noisy, NOISY_HZ, settings.baseline_hz * np.exp(log_rate))
        )
        self._tuning = tuning * ~self.noisy
        self._depth = self._depths() * settings.modulation
        # From a stream of its own, so that a person's other tuning is the same with or without it.
        rng = np.random.default_rng([person, channels, 13])
        moving = rng.standard_normal(channels)
        for _ in range(settings.day):
            moving = drift(moving, settings.daily_tuning_drift, 1.0, rng)
        self._moving_tuning = settings.moving_depth * moving * ~self.noisy

    def rates_hz(self, intent: Intent) -> Array:
        keep = math.exp(-self._step_s / NOISE_TAU_S)
        self._noise = keep * self._noise + math.sqrt(1 - keep**2) * self._rng.standard_normal(
            len(self._noise)
        )
        drive = self._noise * self._noise_size
        drive[: len(SIGNALS)] += intent.vigour * self._depth * self._signals(intent)
        change = drive @ self._tuning + intent.vigour * self._hand.step(intent.movement) * ~self.noisy
        if self._settings.moving_depth:
            fresh = self._moving_rng.standard_normal()
            self._moving_noise = keep * self._moving_noise + math.sqrt(1 - keep**2) * fresh
            meant = intent.vigour * self._settings.modulation * self._moving
            change += (meant + self._settings.tuned_noise * self._moving_noise) * self._moving_tuning
        return np.asarray(self.baseline_hz * np.maximum(1 + change, 0))

    def _signals(self, intent: Intent) -> list[float]:
        settings = self._settings
        if intent.grasp != self._grasp:
            self._grasp = intent.grasp
            effort = math.exp(settings.effort_spread * self._rng.standard_normal())
            self._transients[intent.grasp] = (0.0, effort)
        bursts = []
        for grasp, (age_s, effort) in self._transients.items():
            self._transients[grasp] = (age_s + self._step_s, effort)
            share = age_s / settings.transient_s
            bursts.append(effort * math.sin(math.pi * share) if share < 1 else 0.0)
        vx, vy = (speed / settings.speed for speed in intent.velocity)
        follow = 1 - math.exp(-self._step_s / FADE_TAU_S)
        self._moving += follow * (min(1.0, 2 * math.hypot(vx, vy)) - self._moving)
        self._held += follow * (intent.grasp - self._held)
        return [vx, vy, *bursts, self._held * (1 - settings.sustained_fade * self._moving), *intent.plan]
