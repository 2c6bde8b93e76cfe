"""Following only the drift that the person's own behaviour cannot explain."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.decoders.adaptation.base import MEMORY_S, Adapter
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.numerics.bursts import LONGEST_S, loudness

TRUST_S = 2.0
SHARED = 1000.0


class WaryAdapter(Adapter):
    """A long rest, or a minute of one movement, shifts the channels in a pattern that the model knows from training.

    Drift shifts each channel by itself. So the running figures are split between the two by how likely each is,
    and with no sign of drift nothing is corrected.
    """

    dead_share = 0.003

    def __init__(self, decoder: Decoder) -> None:
        super().__init__(decoder)
        self._usual_mean, self._usual_spread = self._params["habit_usual"]
        self.mean, self.variance = self._usual_mean.copy(), self._usual_spread**2
        self._loud_bins = 0
        self._restore()
        self._split()

    def _next_day(self) -> dict[str, Array]:
        """Only the drift is carried over, and not what the person happened to be doing."""
        spread = self._usual_spread * self._times
        return {"seen_s": np.zeros(()), "mean": self._usual_mean + self._shift, "variance": spread**2}

    def _corrected(self, old: Array) -> Array:
        """A channel that has grown quiet is made louder, but not during a burst, which has not grown quiet."""
        centred = old - self._usual_mean - self._shift
        z = (centred / self._times + self._usual_mean) * ~self.dropped
        self._loud = loudness(z.ravel()) > self._params["habit_loud"]
        if self._loud:
            z = (centred / np.maximum(self._times, 1) + self._usual_mean) * ~self.dropped
        return np.asarray(z)

    def _tells_of_drift(self, z: Array) -> bool:
        """A burst does not. Loudness that lasts is no burst."""
        self._loud_bins = self._loud_bins + 1 if self._loud else 0
        return not 0 < self._loud_bins * self._bin_s <= LONGEST_S

    def _update(self, old: Array) -> None:
        self._follow(old, TRUST_S)
        self._split()

    def _split(self) -> None:
        seen_s = min(float(self.seen_s) + TRUST_S, 2 * MEMORY_S)
        spread = 0.5 * np.log(np.maximum(self.variance, 1e-6) / self._usual_spread**2)
        self._shift, log_times = (
            _drift(change, self._params[f"habit_{name}"], self._params["habit_chance"][place] / seen_s)
            for place, (name, change) in enumerate(
                (("means", self.mean - self._usual_mean), ("spreads", spread))
            )
        )
        self._times = np.exp(log_times)


def _drift(change: Array, habits: Array, chance: float) -> Array:
    """The expected share of `change` that is drift, whose size is itself estimated from `change`.

    The rows of `habits` are at right angles, and each is as long as behaviour moves the figures that way. `chance` is
    the variance that a short stretch of signal gives any figure.
    """
    sizes = np.einsum("ij,ij->i", habits, habits)
    along = habits @ change.ravel() / np.sqrt(sizes)
    others = change.size - len(habits)
    counts, known = np.append(np.ones(len(habits)), others), np.append(sizes, 0) + chance
    found = np.append(along**2, max(np.sum(change**2) - along @ along, 0) / max(others, 1))
    drift = float(np.mean(change**2))
    for _ in range(8):
        weights = counts / (drift + known) ** 2
        drift = max(float(weights @ (found - known) / weights.sum()), 0.0)
    # An array that has changed much has also changed as a whole, which can look like behaviour.
    possible = drift * (1 + SHARED * drift * np.append(sizes, 0))
    shares = possible / (possible + known)
    return np.asarray(
        shares[-1] * change
        + (((shares[:-1] - shares[-1]) * along / np.sqrt(sizes)) @ habits).reshape(change.shape)
    )
