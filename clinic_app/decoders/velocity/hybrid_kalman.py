"""A Kalman filter for direction, and a small network for speed."""

import math

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import NO_PROBABILITIES, Decode, Decoder
from clinic_app.decoders.numerics.algebra import sigmoid
from clinic_app.decoders.velocity.kalman import KalmanSettings, StateFilter, fit_state_space

MAX_NETWORK_BINS = 20_000
ROUNDS = 300


class HybridSettings(KalmanSettings):
    hidden_units: int = Field(18, ge=1, le=256)


def hybrid_states(velocity: Array) -> Array:
    """Bins x 5: the unit direction, speed, and the absolute change in speed and in that change."""
    speed = np.hypot(*velocity.T)
    acceleration = np.diff(speed, prepend=speed[0])
    jerk = np.diff(acceleration, prepend=0)
    return np.column_stack(
        [velocity / np.maximum(speed, 1e-12)[:, None], speed, np.abs(acceleration), np.abs(jerk)]
    )


class HybridKalman(Decoder):
    name = "hybrid-kalman"
    kind = "velocity"
    summary = "Decodes direction and speed apart. Stops more cleanly than the plain Kalman filter."
    settings_type = HybridSettings

    def reset(self) -> None:
        self._filter = StateFilter(self.params)

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        states = [hybrid_states(recording.column("velocity")) for recording in recordings]
        self.params.update(fit_state_space(states, recordings, self.settings))
        # The network learns from the filter's estimates, since those are what it will be given.
        estimates, speeds = [], []
        for recording, state, mask in zip(
            recordings, states, self.settings.training_bins(recordings), strict=True
        ):
            progress(0.2)
            estimates.append(np.array(list(map(StateFilter(self.params).step, recording.features)))[mask, 2:])
            speeds.append(state[mask, 2])
        stride = -(-sum(map(len, speeds)) // MAX_NETWORK_BINS)
        self._fit_speed(
            np.vstack(estimates)[::stride], np.concatenate(speeds)[::stride], progress.part(0.3, 1)
        )

    def _fit_speed(self, estimates: Array, speeds: Array, progress: Progress) -> None:
        import torch

        from clinic_app.decoders.numerics.torch_training import plain, seeded

        mean, scale, top_speed = estimates.mean(axis=0), estimates.std(axis=0) + 1e-12, speeds.max() or 1.0
        inputs, targets = (
            torch.tensor(values).float() for values in ((estimates - mean) / scale, speeds / top_speed)
        )
        with seeded(0):
            hidden, out = (
                torch.nn.Linear(3, self.settings.hidden_units),
                torch.nn.Linear(self.settings.hidden_units, 1),
            )
            optimiser = torch.optim.Adam([*hidden.parameters(), *out.parameters()], lr=0.03)
            for done in range(ROUNDS):
                progress(done / ROUNDS)
                optimiser.zero_grad()
                torch.nn.functional.mse_loss(out(hidden(inputs).tanh()).sigmoid()[:, 0], targets).backward()
                optimiser.step()
        weights = plain(hidden.weight.T) / scale[:, None]
        self.params.update(
            hidden=weights,
            hidden_offset=plain(hidden.bias) - mean @ weights,
            out=plain(out.weight[0]),
            out_offset=plain(out.bias[0]),
            top_speed=np.array(top_speed),
        )

    def _step(self, z: Array) -> Decode:
        state, params = self._filter.step(z), self.params
        hidden = np.tanh(state[2:] @ params["hidden"] + params["hidden_offset"])
        speed = params["top_speed"] * sigmoid(hidden @ params["out"] + params["out_offset"])
        return Decode(state[:2] * (speed / max(math.hypot(*state[:2]), 1e-12)), NO_PROBABILITIES)
