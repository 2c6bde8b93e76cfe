"""From a hand decoder's bins to the movement that is stimulated. The live loop and `decode` both use this."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import REST
from clinic_app.decoders.base import Decode, Decoder

Caution = Literal["quick", "normal", "careful"]

LEAD_S = 0.15  # A movement must be the decoder's label for this long, and for two bins, before it can start.
HOLD_ABOVE = 0.4
SWITCH_WITHIN_S = (
    3.0  # Decoders are least reliable as one movement ends, so another needs more evidence then.
)


@dataclass(frozen=True)
class Rule:
    """Evidence is counted in seconds of complete certainty."""

    start_above: float  # The confidence from which a bin counts for a movement, and below which against it.
    start_s: float
    switch_s: float
    release_s: float


# Sessions replay by these names, so a changed rule needs a new name.
RULES: dict[Caution, Rule] = {
    "quick": Rule(0.5, 0.01, 0.1, 0.15),
    "normal": Rule(0.7, 0.01, 0.25, 0.2),
    "careful": Rule(0.75, 0.25, 1.0, 0.2),
}


class Commander:
    """Starts a movement on accumulated confidence, holds it through a flicker, and lets go promptly."""

    def __init__(self, decoder: Decoder, caution: Caution = "normal") -> None:
        self.caution = caution
        self._names = decoder.probability_names if decoder.calibrated else ()
        self._bin_s = decoder.layout.bin_s
        self._lead_bins = max(2, math.ceil(LEAD_S / self._bin_s - 1e-9))
        self.reset()

    def reset(self) -> None:
        """Let go, and forget all evidence."""
        self.command = self._last_held = self._label = REST
        self._evidence_s: dict[str, float] = {}
        self._against_s = 0.0
        self._since_held_s = math.inf
        self._led_bins = 0

    def step(self, decode: Decode) -> str:
        if not np.isfinite(decode.probabilities).all():
            self.reset()
            return REST
        label, rule = str(decode.value), RULES[self.caution]
        confidence = dict(zip(self._names, decode.probabilities.tolist(), strict=False)) or {label: 1.0}
        self._led_bins, self._label = self._led_bins + 1 if label == self._label else 1, label
        self._gather(confidence, rule)
        self._since_held_s += self._bin_s
        if self.command != REST:
            self._hold(confidence.get(self.command, 0.0), rule)
        if self.command == REST and label != REST and confidence[label] > rule.start_above:
            switching = label != self._last_held and self._since_held_s < SWITCH_WITHIN_S
            needed_s = rule.switch_s if switching else rule.start_s
            if self._led_bins >= self._lead_bins and self._evidence_s[label] >= needed_s - 1e-9:
                self.command, self._against_s = label, 0.0
        return self.command

    def _gather(self, confidence: dict[str, float], rule: Rule) -> None:
        for name in {**self._evidence_s, **confidence}:
            gain = max(-1.0, (confidence.get(name, 0.0) - rule.start_above) / (1 - rule.start_above))
            total_s = self._evidence_s.get(name, 0.0) + gain * self._bin_s
            self._evidence_s[name] = min(max(total_s, 0.0), rule.switch_s)

    def _hold(self, confidence: float, rule: Rule) -> None:
        self._last_held, self._since_held_s = self.command, 0.0
        self._against_s = max(0.0, self._against_s + (1 - confidence / HOLD_ABOVE) * self._bin_s)
        if self._against_s >= rule.release_s - 1e-9:
            self._evidence_s[self.command], self.command = 0.0, REST


def commands(decoder: Decoder, decodes: Iterable[Decode], caution: Caution = "normal") -> Array:
    """The command in each bin of one unbroken stretch."""
    return np.array(list(map(Commander(decoder, caution).step, decodes)), dtype=str)
