"""Following drift, causally and without labels. The live loop and `decode --adapt` both use this."""

from dataclasses import replace
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.realignment import Anchors, Rotation
from clinic_app.decoders.reference import calm

TRUST_S = 2.0  # At the start of a day, the old means and scales count as this much signal.
MEMORY_S = 180.0
UPDATE_S = 0.5
HEALTH_S = 8.0
BURST_S = 2.0  # What lasts longer is a new level, and is followed.
DEAD_SHARE, NOISY_TIMES = 0.03, 12.0  # Of a channel's variance in training.
NOISY_SHIFT = 6.0  # Of its mean, in training standard deviations.
BIAS_S = 60.0
SETTLE_S = 10.0
STATE_PREFIX = "adapted_"


class Adapter:
    """Turns today's features into what they would have been on the model's training day.

    Everything is held in the training day's z-scores. A model with no `reference_variance` was
    scaled with bursts counted, and learns from bursts and breaks too, as the replay of its sessions needs.
    """

    state_names = ("seen_s", "mean", "variance", "recent_mean", "recent_variance", "bias")

    def __init__(self, decoder: Decoder) -> None:
        params = self._params = decoder.params
        self._bin_s, shape = decoder.layout.bin_s, params["input_columns"].shape
        self._usual_velocity = np.array(decoder.info.get("mean_velocity", (0.0, 0.0)))
        self._usual_mean = self.mean = self.recent_mean = params.get("reference_mean", np.zeros(shape))
        self._usual_variance = params.get("reference_variance", np.ones(shape))
        self.variance = self.recent_variance = self._usual_variance
        self.seen_s, self.bias = np.zeros(()), np.zeros(2)
        self._selective = "reference_variance" in params
        self._rotation = Rotation(params, self._bin_s)
        self._anchors = Anchors(params, self._bin_s) if "reference_classes" in params else None
        for part, name in self._state():
            if (saved := params.get(STATE_PREFIX + name)) is not None:
                setattr(part, name, saved.reshape(getattr(part, name).shape))
        self._waiting: list[Array] = []
        self._burst_s = 0.0
        self._judge_channels()
        self._rotation.start(self.dropped)
        self._shown: Array | None = None
        self._verdicts: list[tuple[Array, Array]] = []
        if self._anchors:
            self._anchors.start()

    def state(self, same_day: bool) -> dict[str, Array]:
        """To be kept in the model's `params`. On another day it is only the starting point."""
        state = {name: np.array(getattr(part, name)) for part, name in self._state()}
        if not same_day:
            state.update(self._rotation.new_day(), seen_s=np.zeros(()))
        return {STATE_PREFIX + name: values for name, values in state.items()}

    def step(self, features: Array, idle: bool = False) -> Array:
        """One bin, corrected by what the bins before it have shown. A break would pass for drift: mark it `idle`."""
        params = self._params
        with np.errstate(all="ignore"):
            old = (features[params["input_columns"]] - params["input_mean"]) / params["input_scale"]
            old = np.where(np.abs(old) < 1e6, old, self.mean)
        z = self._rescaled(old)
        z += self._rotation.correction(z.mean(axis=0))
        if self._anchors:
            self._shown = None if idle or self._burst_s else z.mean(axis=0)
            z += self._anchors.correction(z.mean(axis=0))
        if not (idle and self._selective):
            self._waiting.append(old)
        if len(self._waiting) * self._bin_s >= UPDATE_S:
            if len(usable := self._without_bursts(np.array(self._waiting))):
                self._update(usable)
            self._waiting = []
        restored = np.zeros(len(features))
        restored[params["input_columns"]] = z * params["input_scale"] + params["input_mean"]
        return restored

    def heed(self, probabilities: Array) -> None:
        """What the decoder made of the last `step`."""
        if self._anchors and self._shown is not None and self.seen_s > SETTLE_S:
            self._verdicts.append((self._shown, probabilities))
            if len(self._verdicts) * self._bin_s >= UPDATE_S:
                self._anchors.learn(*map(np.array, zip(*self._verdicts, strict=True)))
                self._verdicts = []

    def steer(self, velocity: Array) -> Array:
        """A decoded velocity less its slow bias: nobody means to drift one way for a minute."""
        corrected = velocity - self.bias
        if np.isfinite(corrected).all():
            self.bias = self.bias + (corrected - self._usual_velocity) * (self._bin_s / BIAS_S)
        return np.asarray(corrected)

    def _state(self) -> list[tuple[object, str]]:
        parts = (self, self._rotation, self._anchors)
        return [(part, name) for part in parts if part for name in part.state_names]

    def _rescaled(self, old: Array) -> Array:
        return np.asarray((old - self.mean) * self._gain + self._usual_mean)

    def _without_bursts(self, old: Array) -> Array:
        """One burst can outweigh minutes of a quiet channel's variance."""
        kept = calm((old - self.mean) / np.sqrt(np.maximum(self.variance, 1)))
        self._burst_s = 0.0 if kept.all() else self._burst_s + len(old) * self._bin_s
        return old[kept] if self._selective and self._burst_s <= BURST_S else old

    def _update(self, old: Array) -> None:
        lasted_s = len(old) * self._bin_s
        self.recent_mean, self.recent_variance = _blend(
            self.recent_mean, self.recent_variance, old, lasted_s / HEALTH_S
        )
        self.seen_s = self.seen_s + lasted_s
        mean, variance = _blend(
            self.mean, self.variance, old, lasted_s / min(float(self.seen_s) + TRUST_S, MEMORY_S)
        )
        z = self._rescaled(old).mean(axis=1)
        self._judge_channels()
        # A channel that is out keeps its last good figures, and is right at once if it comes back.
        self.mean, self.variance = (
            np.where(self.dropped, self.mean, mean),
            np.where(self.dropped, self.variance, variance),
        )
        self._rotation.learn(z, self.dropped, settled=bool(self.seen_s > 2 * TRUST_S))

    def _judge_channels(self) -> None:
        noisy = (self.recent_variance > NOISY_TIMES) | (np.abs(self.recent_mean) > NOISY_SHIFT)
        self.dropped: Any = (noisy | (self.recent_variance < DEAD_SHARE * self._usual_variance)).any(axis=0)
        if self.dropped.mean() > 0.5:  # Then the whole signal has changed its scale, which can be followed.
            self.dropped = np.zeros_like(self.dropped)
        self._gain = ~self.dropped * np.sqrt(self._usual_variance) / np.sqrt(np.maximum(self.variance, 1e-6))


def _blend(mean: Array, variance: Array, values: Array, share: float) -> tuple[Array, Array]:
    share = min(share, 1.0)
    shift = values.mean(axis=0) - mean
    return mean + share * shift, (1 - share) * (variance + share * shift**2) + share * values.var(axis=0)


def decode_adapting(decoder: Decoder, recording: Recording) -> Array:
    """As `Decoder.decode`, while following drift."""
    decoder.layout.require(recording.layout)
    adapter = Adapter(decoder)
    if decoder.kind == "selection":  # It reads whole trials.
        features = np.array([adapter.step(row) for row in recording.features])
        return decoder.decode(replace(recording, features=features))
    decoder.reset()
    values = []
    for row in recording.features:
        decode = decoder.step(adapter.step(row))
        adapter.heed(decode.probabilities)
        values.append(adapter.steer(decode.value) if decoder.kind == "velocity" else decode.value)
    return np.array(values)
