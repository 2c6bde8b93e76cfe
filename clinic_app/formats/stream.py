"""What a file holds, whatever its format: named streams on one clock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from clinic_app.core.arrays import Array, Json
from clinic_app.core.channels import ChannelType, channel_type
from clinic_app.core.recording import Layout
from clinic_app.formats.timeline import Timeline, even_timeline, stamped_timeline


@dataclass(frozen=True, eq=False)
class Stream:
    """A `signal` has rows of numbers or text, `markers` have a text at each time, and `spikes` times by unit.

    What cannot be read as any of those is listed as `other`, with a note, so that nothing is omitted in silence.
    A reader states what the file says, and leaves choosing and joining to `assemble`.
    """

    name: str
    kind: Literal["signal", "markers", "spikes", "video", "other"]
    channels: tuple[str, ...]  # Identities that hold from day to day, such as labels or electrode numbers.
    samples: int
    rate_hz: float | None = None  # As the file declares it. `timeline` has the rate to go by.
    read: Callable[[int, int], Array] = lambda start, stop: np.empty(0)  # Stored rows, so files can be large.
    times_s: Any = None  # A stamp for each row: an array, or anything that gives one when it is sliced.
    start_s: float = 0.0
    resumes: tuple[tuple[int, float], ...] = ()  # Without stamps: each row that follows a gap, and its time.
    stops_s: Array | None = None  # Where markers have ends.
    spikes_s: Sequence[Array] = ()
    observed_s: Array | None = None  # Spans x 2. Outside them, no spike means that nobody was looking.
    unit: str = ""  # Of `values`.
    scale: float | Array = 1.0  # One for all channels, or one each.
    offset: float | Array = 0.0
    types: tuple[ChannelType, ...] = ()  # Where the file gives any. `channel_types` fills in the rest.
    path: str = (
        ""  # Its place in the file, where names can repeat. What comes before the last / is its container.
    )
    layout: Layout | None = None  # Set if the rows are already binned features.
    simulated: bool = False
    cued: bool = False  # The labels beside it are a session's cues.
    notes: tuple[str, ...] = ()  # Whole sentences on what the reader guessed, mended or left out.

    @property
    def channel_types(self) -> tuple[ChannelType, ...]:
        return self.types or tuple(map(channel_type, self.channels))

    @cached_property
    def timeline(self) -> Timeline | None:
        """When each row of a signal was sampled; None if the file gives neither stamps nor a rate."""
        if self.times_s is not None and self.samples > 1:
            return stamped_timeline(self.times_s, self.samples, self.rate_hz)
        return even_timeline(self.samples, self.rate_hz, self.start_s, self.resumes) if self.rate_hz else None

    def rows(self, start: int, stop: int) -> Array:
        """Rows x channels as they are stored, but in the order of their times."""
        stop = min(stop, self.samples)
        order = self.timeline.order(start, stop) if self.kind == "signal" and self.timeline else None
        first, last = (start, stop) if order is None else (int(order.min()), int(order.max()) + 1)
        rows = np.asarray(self.read(first, last)).reshape(last - first, len(self.channels))
        return rows if order is None else rows[order - first]

    def values(self, start: int, stop: int) -> Array:
        """The same in `unit`, with every conversion and offset applied."""
        rows = self.rows(start, stop)
        plain = np.all(np.equal(self.scale, 1)) and not np.any(self.offset)
        return (
            rows
            if plain or rows.dtype.kind not in "biuf"
            else rows * np.asarray(self.scale, float) + self.offset
        )

    def times_at(self, rows: Array, rate_hz: float | None = None) -> Array:
        return self.timeline.times_at(rows) if self.timeline else self.start_s + rows / (rate_hz or 1)

    def describe(self) -> Json:
        timeline = self.timeline if self.kind == "signal" else None
        return {
            "name": self.name,
            "kind": self.kind,
            "channels": len(self.channels),
            "samples": self.samples,
            "rate_hz": timeline.rate_hz if timeline else self.rate_hz,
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


def unread(name: str, why: str) -> Stream:
    """Something that the file holds and that cannot be used. `why` is a whole sentence."""
    return Stream(name, "other", (), 0, notes=(why,))


def unit_name(unit: str) -> str:
    return "microvolts" if unit.strip().lower() in ("uv", "µv", "μv", "-6", "microvolt") else unit.strip()
