"""What a file holds, whatever its format: named streams on one clock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from clinic_app.core.arrays import Array, Json
from clinic_app.core.recording import Layout


@dataclass(frozen=True, eq=False)
class Stream:
    """A `signal` has rows of numbers or text, `markers` have a text at each time, and `spikes` times by unit."""

    name: str
    kind: Literal["signal", "markers", "spikes", "video"]
    channels: tuple[str, ...]
    samples: int
    rate_hz: float | None = None
    read: Callable[[int, int], Array] = lambda start, stop: np.empty(
        0
    )  # Rows start to stop, so files can be large.
    times_s: Array | None = None  # Of each row, where they are not simply evenly spaced from `start_s`.
    start_s: float = 0.0
    stops_s: Array | None = None  # Where markers have ends.
    spikes_s: Sequence[Array] = ()
    unit: str = ""
    scale: float = 1.0
    layout: Layout | None = None  # Set if the rows are already binned features.
    simulated: bool = False
    cued: bool = False  # The labels beside it are a session's cues.

    def times_at(self, rows: Array, rate_hz: float | None = None) -> Array:
        return (
            self.start_s + rows / (self.rate_hz or rate_hz or 1)
            if self.times_s is None
            else self.times_s[rows]
        )

    def describe(self) -> Json:
        return {
            "name": self.name,
            "kind": self.kind,
            "channels": len(self.channels),
            "samples": self.samples,
            "rate_hz": self.rate_hz,
            "unit": self.unit,
        }


def rows_of(values: Sequence[object] | Array) -> Callable[[int, int], Array]:
    return lambda start, stop: np.asarray(values[start:stop])


def markers(name: str, times_s: Array, texts: Sequence[str], stops_s: Array | None = None) -> Stream:
    return Stream(
        name, "markers", (name,), len(texts), 0.0, rows_of(texts), np.asarray(times_s, float), stops_s=stops_s
    )


def spikes(name: str, units: Sequence[str], times_s: Sequence[Array]) -> Stream:
    return Stream(name, "spikes", tuple(units), sum(map(len, times_s)), 0.0, spikes_s=times_s, unit="counts")


def unit_name(unit: str) -> str:
    return "microvolts" if unit.strip().lower() in ("uv", "µv", "μv", "-6", "microvolt") else unit.strip()
