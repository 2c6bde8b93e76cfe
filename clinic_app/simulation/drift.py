"""Change between days."""

import math

import numpy as np

from clinic_app.core.arrays import Array


def drift(values: Array, step: float, spread: float, rng: np.random.Generator) -> Array:
    """One day's random change, which keeps the values' overall spread."""
    share = min(step / spread, 1.0)
    return np.asarray(math.sqrt(1 - share**2) * values + share * spread * rng.standard_normal(values.shape))
