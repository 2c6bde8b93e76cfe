"""A gated recurrent network: its settings, and its live step in NumPy."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.settings import Settings


class GruSettings(Settings):
    units: int = Field(96, ge=1, le=512)
    dropout: float = Field(0.25, ge=0, lt=1)
    steps: int = Field(500, ge=10)
    batch: int = Field(48, ge=1, le=1024)
    stretch_bins: int = Field(40, ge=2, le=1000)
    learning_rate: float = Field(0.006, gt=0, le=1)
    weight_decay: float = Field(0.1, ge=0, le=10)
    time_warp: float = Field(0.2, ge=0, le=1)
    splice_share: float = Field(0.25, ge=0, le=1)
    drift: float = Field(0.2, ge=0, le=2)
    lost_channels: float = Field(0.0, ge=0, lt=1)  # The share that is missing from a whole stretch.
    seed: int = Field(0, ge=0, lt=2**63)


class GruStep:
    def __init__(self, params: Mapping[str, Array]) -> None:
        self._params = params
        self._hidden: Array = np.zeros(len(params["gru_hidden"]), np.float32)

    def __call__(self, z: Array) -> Array:
        params, units = self._params, len(self._hidden)
        given = z.astype(np.float32) @ params["gru_input"] + params["gru_input_offset"]
        kept = self._hidden @ params["gru_hidden"] + params["gru_hidden_offset"]
        gates = 0.5 + 0.5 * np.tanh(0.5 * (given[: 2 * units] + kept[: 2 * units]))
        candidate = np.tanh(given[2 * units :] + gates[:units] * kept[2 * units :])
        self._hidden = candidate + gates[units:] * (self._hidden - candidate)
        return np.asarray(self._hidden @ params["out"] + params["out_offset"], dtype=float)
