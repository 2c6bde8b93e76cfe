"""The Kalman filter, with velocity as its state."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import NO_PROBABILITIES, Decode, Decoder
from clinic_app.decoders.numerics.algebra import regress, shrunk
from clinic_app.decoders.numerics.pieces import by_piece
from clinic_app.decoders.velocity.base import VelocitySettings

MAX_SETTLING_BINS = 2000


class KalmanSettings(VelocitySettings):
    shrinkage: float = Field(1e-3, gt=0, le=1)


def fit_state_space(
    states: list[Array], recordings: list[Recording], settings: KalmanSettings, memory_s: float = 0.0
) -> dict[str, Array]:
    """All four matrices by least squares, about the state's mean. A state draws on the last `memory_s`."""
    masks = by_piece(settings.training_bins(recordings, memory_s), recordings)
    seen = np.vstack([state[mask] for state, mask in zip(states, masks, strict=True)])
    mean = seen.mean(axis=0)
    pairs = [mask[1:] & mask[:-1] for mask in masks]
    before, after = (
        np.vstack([s[cut][p] for s, p in zip(states, pairs, strict=True)]) - mean
        for cut in (np.s_[:-1], np.s_[1:])
    )
    if len(before) <= len(mean):
        raise UserError("A Kalman filter learns from neighbouring bins, and too few of the usable ones are.")
    transition = np.linalg.lstsq(before, after, rcond=None)[0].T
    errors = after - before @ transition.T
    observation, baseline, noise = regress(
        seen - mean, np.vstack([r.features[m] for r, m in zip(recordings, masks, strict=True)])
    )
    return {
        "state_mean": mean,
        "transition": transition,
        "process_noise": errors.T @ errors / max(len(errors), 1),
        "observation": observation.T,
        "baseline": baseline,
        "observation_noise": shrunk(noise, settings.shrinkage),
    }


class StateFilter:
    """Starts at the mean state with no uncertainty.

    The gains do not depend on the data, so they are worked out once, until they settle. Each bin then costs one
    product with the channels, and no inverse.
    """

    def __init__(self, model: Mapping[str, Array]) -> None:
        transition, self._mean = model["transition"], model["state_mean"]
        self._weights = np.linalg.solve(model["observation_noise"], model["observation"])
        self._offset = model["baseline"] @ self._weights
        information, identity = model["observation"].T @ self._weights, np.eye(len(transition))
        self._steps: list[tuple[Array, Array]] = []
        covariance: Array = np.zeros_like(identity)
        for _ in range(MAX_SETTLING_BINS):
            predicted = transition @ covariance @ transition.T + model["process_noise"]
            previous, covariance = covariance, np.linalg.solve(identity + predicted @ information, predicted)
            self._steps.append(((identity - covariance @ information) @ transition, covariance))
            if np.abs(covariance - previous).max() <= 1e-13 * np.abs(covariance).max():
                break
        self.reset()

    def reset(self) -> None:
        self._state, self._bins = np.zeros(len(self._mean)), 0

    def step(self, z: Array) -> Array:
        carry, covariance = self._steps[min(self._bins, len(self._steps) - 1)]
        self._state = carry @ self._state + covariance @ (z @ self._weights - self._offset)
        self._bins += 1
        return np.asarray(self._state + self._mean)


class Kalman(Decoder[KalmanSettings]):
    name = "kalman"
    title = "Kalman steering"
    kind = "velocity"
    summary = "Weighs the signal against how the movement was going. Straight, steady paths."
    settings_type = KalmanSettings

    def reset(self) -> None:
        self._filter = StateFilter(self.params)

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        self.params.update(
            fit_state_space([r.column("velocity") for r in recordings], recordings, self.settings)
        )

    def _step(self, z: Array) -> Decode:
        return Decode(self._filter.step(z), NO_PROBABILITIES)
