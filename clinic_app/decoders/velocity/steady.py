"""Velocity for everyday use: still until the person tries, and then at once."""

import math

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.core.settings import Settings
from clinic_app.decoders.base import Decode, Decoder, Feel
from clinic_app.decoders.numerics.markov import Follower, follow, transitions
from clinic_app.decoders.numerics.tuning import learn_evidence, stepped

DIRECTIONS, SPEEDS = 16, (0.4, 1.0)
RESTING, PAUSING, FIRST_MOVE = (
    0,
    1,
    2,
)  # The states. A pause is a stillness from which a movement is soon expected.
# How often each change of state is expected, a second.
WAKE, SETTLE, START, STOP, TURN, JUMP = 0.3, 0.5, 1.5, 1.0, 3.0, 0.5
RELUCTANCES = np.arange(2, 7.0, 0.5)  # To start from rest, as a natural logarithm.
DEAD_ZONES = (0.06, 0.2)  # The least and the most, as shares of a brisk speed.
STILL_AFTER_S = 1.0
SHARP = 1.5  # Evidence is scaled by its noise over 0.4 s, which understates what one step shows.
LAG_S, LOOP_S = (
    0.4,
    0.7,
)  # The delay round the loop beside the person's own, and the most that allows full speed.


class SteadySettings(Settings):
    rest_drift: float = Field(
        0.02, gt=0, le=1
    )  # The mean speed that is allowed at rest, as a share of a brisk one.
    speed: float = Field(1.05, gt=0, le=3)  # Of a firm attempt, as a share of the calibration's brisk speed.


def _moves() -> Array:
    """Each state's velocity and speed, as shares of a brisk one."""
    angles = np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS
    ring = np.column_stack([np.cos(angles), np.sin(angles), np.ones(DIRECTIONS)])
    return np.vstack([np.zeros((FIRST_MOVE, 3)), *(speed * ring for speed in SPEEDS)])


_MOVES = _moves()


def _rates(reluctance: float, allowed: Array) -> Array:
    moves = _MOVES[FIRST_MOVE:, :2]
    near = np.exp(-np.square(moves[:, None] - moves).sum(axis=2) / 0.5) * (1 - np.eye(len(moves))) * allowed
    anywhere, rates = allowed / allowed.sum(), np.zeros((len(_MOVES), len(_MOVES)))
    rates[RESTING, FIRST_MOVE:] = WAKE * math.exp(-reluctance) * anywhere
    rates[PAUSING, RESTING], rates[PAUSING, FIRST_MOVE:] = SETTLE, START * anywhere
    rates[FIRST_MOVE:, PAUSING] = STOP * np.repeat([1.6, 0.4], DIRECTIONS)
    rates[FIRST_MOVE:, FIRST_MOVE:] = TURN * near / near.sum(axis=1, keepdims=True) + JUMP * anywhere
    return rates


class Steady(Decoder[SteadySettings]):
    """Weighs resting against each way of moving, and goes at the mean of what is likely.

    So the evidence itself does the smoothing: a clear signal is followed at once, and a faint one cautiously.
    """

    name = "steady"
    title = "Everyday steering"
    kind = "velocity"
    summary = (
        "Holds still until the person tries to move. Made for everyday use, and needs little calibration."
    )
    settings_type = SteadySettings
    uses_history = adjustable = True

    @property
    def probability_names(self) -> tuple[str, ...]:
        return ("trying to move",)

    def reset(self) -> None:
        self._follower = Follower(self.params, self.layout.bin_s)
        self.use_feel(Feel())
        # Someone who sees the cursor late overshoots by speed times delay, so that product is held.
        self._gain = float(self.params["gain"]) * min(1.0, LOOP_S / (self.info.get("reaction_s", 0) + LAG_S))

    def use_feel(self, feel: Feel) -> None:
        reluctance = float(self.params["reluctance"]) + 3 * (feel.dead_zone - 1)
        self._chances = transitions(
            _rates(reluctance, self.params["allowed"]) / feel.smoothing, self.layout.bin_s
        )
        self._dead_zone, self._weight = (
            min(feel.dead_zone * float(self.params["dead_zone"]), 0.8),
            SHARP / feel.smoothing,
        )

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        if sum(map(len, steps := stepped(recordings))) < 20:
            raise UserError("There is too little to train on: at least 2 s are needed.")
        velocity = np.vstack([piece.column("velocity") for piece in steps]) / self.info["typical_speed"]
        cues = np.column_stack([velocity, np.hypot(*velocity.T)])
        found = learn_evidence(steps, cues, [slice(0, 2), slice(2, 3)], 3)
        progress(0.7)
        # A recording with one axis never moves along the other.
        allowed = (np.abs(_MOVES[FIRST_MOVE:, :2]) @ (np.ptp(velocity, axis=0) == 0) < 1e-9).astype(float)
        means, speed = _MOVES @ found.tuning, cues[found.recent, 2]
        chances = transitions(
            np.array([_rates(reluctance, allowed) for reluctance in RELUCTANCES]), steps[0].bin_s
        )
        speeds = np.linalg.norm(
            follow(found.held_out * SHARP**0.5, means * SHARP**0.5, chances) @ _MOVES[:, :2], axis=2
        )
        calm = np.convolve(speed > 0.05, np.ones(round(STILL_AFTER_S / steps[0].bin_s)))[: len(speed)] == 0
        reluctance, dead_zone = self._quietest(
            speeds[calm if calm.sum() >= 10 else speed <= np.quantile(speed, 0.2)]
        )
        firm = np.quantile(speeds[speed >= np.quantile(speed, 0.8), reluctance], 0.75)
        gain = (
            self.settings.speed * self.info["typical_speed"] / max((firm - dead_zone) / (1 - dead_zone), 0.3)
        )
        self.params.update(
            weights=found.weights, level=found.level, means=means, allowed=allowed, gain=np.array(gain)
        )
        self.params.update(reluctance=np.array(RELUCTANCES[reluctance]), dead_zone=np.array(dead_zone))

    def _quietest(self, speeds: Array) -> tuple[int, float]:
        """The least reluctance to start, with the dead zone to match, that keeps the calibration's rests still."""
        for place in range(len(RELUCTANCES)):
            dead_zone = float(np.clip(np.quantile(speeds[:, place], 0.9), *DEAD_ZONES))
            if np.maximum(speeds[:, place] - dead_zone, 0).mean() <= self.settings.rest_drift:
                break
        return place, dead_zone

    def _step(self, z: Array) -> Decode:
        belief = self._follower.step(z, self._chances, self._weight)
        velocity = belief @ _MOVES[:, :2]
        speed = math.hypot(*velocity)
        share = max(speed - self._dead_zone, 0) / (1 - self._dead_zone) / max(speed, 1e-9)
        return Decode(velocity * (share * self._gain), belief[FIRST_MOVE:].sum(keepdims=True))
