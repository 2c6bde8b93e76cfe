"""Following a hidden state, such as resting or reaching left, through noisy evidence."""

from collections.abc import Mapping

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.decoders.numerics.tuning import MOST_Z, bins_a_step
from clinic_app.features.smoothing import Boxcar

TAIL = 8.0  # The degrees of freedom of the noise. Real noise has jolts that a Gaussian would take for certainties.


def transitions(rates: Array, step_s: float) -> Array:
    """From rates a second between states (from x to, or several such) to chances a step."""
    rates = rates * (1 - np.eye(rates.shape[-1]))
    total = rates.sum(axis=-1, keepdims=True)
    leaving = np.minimum(total * step_s, 0.9)
    return np.asarray(rates * leaving / np.maximum(total, 1e-300) + (1 - leaving) * np.eye(rates.shape[-1]))


def likelihoods(evidence: Array, means: Array, weight: float = 1.0) -> Array:
    """Of each state (states x evidence), for one step or many. `weight` is the share of a step that is new."""
    distances = np.square(evidence[..., None, :] - means).sum(axis=-1)
    logs = -weight * (TAIL + means.shape[1]) / 2 * np.log1p(distances / TAIL)
    return np.asarray(np.exp(logs - logs.max(axis=-1, keepdims=True)) + 1e-30)


def follow(evidence: Array, means: Array, chances: Array) -> Array:
    """Steps x settings x states, from the first state, for several settings' `chances` at once."""
    belief = np.zeros((len(chances), 1, len(means)))
    belief[..., 0], beliefs = 1, []
    for seen in likelihoods(evidence, means):
        belief = belief @ chances * seen
        beliefs.append(belief := belief / belief.sum(axis=-1, keepdims=True))
    return np.array(beliefs)[:, :, 0]


class Follower:
    """The live filter. It takes the last 100 ms of evidence with every bin, so short bins cost no delay."""

    def __init__(self, params: Mapping[str, Array], bin_s: float) -> None:
        self._params, self._share = params, 1 / bins_a_step(bin_s)
        self._recent = Boxcar(bin_s / self._share, bin_s, len(params["level"]))
        self.belief = np.zeros(len(params["means"]))
        self.belief[0] = 1

    def step(self, z: Array, chances: Array, weight: float = 1.0) -> Array:
        most = MOST_Z / self._share**0.5
        evidence = self._recent.step(z.clip(-most, most) @ self._params["weights"] - self._params["level"])
        belief = self.belief @ chances * likelihoods(evidence, self._params["means"], weight * self._share)
        self.belief = belief / belief.sum()
        return self.belief
