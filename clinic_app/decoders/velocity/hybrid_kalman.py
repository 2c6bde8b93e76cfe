"""A Kalman filter for direction, and a small network for speed."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import NO_PROBABILITIES, Decode, Decoder
from clinic_app.decoders.numerics.algebra import sigmoid
from clinic_app.decoders.velocity.kalman import KalmanSettings, StateFilter, fit_state_space

MAX_NETWORK_BINS = 20_000
SETTLING_S = 0.3  # About how long the filter takes to find the speed after a cut.


class HybridSettings(KalmanSettings):
    hidden_units: int = Field(18, ge=1, le=256)
    optimiser: Literal["adam", "scaled-conjugate-gradient"] = "adam"
    speed_from: Literal["network", "filter"] = "network"  # "filter" is the paper's control, with no network.


def hybrid_states(velocity: Array) -> Array:
    """Bins x 5: the unit direction, speed, and the absolute change in speed and in that change."""
    speed = np.hypot(*velocity.T)
    acceleration = np.diff(speed, prepend=speed[0])
    jerk = np.diff(acceleration, prepend=0)
    return np.column_stack(
        [velocity / np.maximum(speed, 1e-12)[:, None], speed, np.abs(acceleration), np.abs(jerk)]
    )


class HybridKalman(Decoder[HybridSettings]):
    name = "hybrid-kalman"
    title = "Speed-and-direction steering"
    kind = "velocity"
    summary = "Decodes direction and speed apart. Stops more cleanly than the plain Kalman filter."
    settings_type = HybridSettings

    def reset(self) -> None:
        self._filter = StateFilter(self.params)

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        states = [hybrid_states(recording.column("velocity")) for recording in recordings]
        self.params.update(fit_state_space(states, recordings, self.settings, 2 * self.layout.bin_s))
        if self.settings.speed_from == "network":
            self._fit_speed(recordings, np.vstack(states)[:, 2], progress)

    def _fit_speed(self, recordings: list[Recording], speeds: Array, progress: Progress) -> None:
        """The network learns from the filter's estimates, since those are what it will be given."""
        from clinic_app.decoders.velocity.speed_network import fit_speed

        settings, state_filter = self.settings, StateFilter(self.params)
        estimates: list[Array] = []
        for recording in recordings:
            progress(0.2)
            state_filter.reset()
            estimates.extend(map(state_filter.step, recording.features))
        used = np.flatnonzero(settings.training_bins(recordings, SETTLING_S))
        used = used[:: -(-len(used) // MAX_NETWORK_BINS)]
        conjugate = settings.optimiser == "scaled-conjugate-gradient"
        self.params.update(
            fit_speed(
                np.array(estimates)[used, 2:],
                speeds[used],
                settings.hidden_units,
                conjugate,
                progress.part(0.3, 1),
            )
        )

    def _step(self, z: Array) -> Decode:
        state, params = self._filter.step(z), self.params
        if self.settings.speed_from == "filter":
            speed = np.maximum(state[2], 0.0)
        else:
            hidden = np.tanh(state[2:] @ params["hidden"] + params["hidden_offset"])
            speed = params["top_speed"] * sigmoid(hidden @ params["out"] + params["out_offset"])
        return Decode(state[:2] * (speed / max(math.hypot(*state[:2]), 1e-12)), NO_PROBABILITIES)
