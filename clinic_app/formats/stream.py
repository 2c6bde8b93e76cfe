"""What a file holds, whatever its format: named streams on one clock."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from clinic_app.core.arrays import Array, Json
from clinic_app.core.channels import ChannelType, channel_type
from clinic_app.core.recording import Layout
from clinic_app.formats.timeline import Timeline, even_timeline, exact_timeline, stamped_timeline

MAX_RECORDING_BYTES = 4 << 30
BETWEEN_TRIALS_S = 1.0
Reader = Callable[[int, int], Array]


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
    read: Reader = lambda start, stop: np.empty(
        0
    )  # Stored rows, a piece at a time, so that files can be large.

    # Time
    times_s: Any = None  # A stamp for each row: an array, or anything that gives one when it is sliced.
    start_s: float = 0.0
    resumes: tuple[tuple[int, float], ...] = ()  # Without stamps: each row that follows a gap, and its time.
    lengths: Array | None = None  # The rows of each trial, if it is trials laid end to end.
    grid: str = ""  # Streams that have the same one are the same rows, as a table's columns are.
    stops_s: Array | None = None  # Where markers have ends.
    spikes_s: Sequence[Array] = ()
    observed_s: Sequence[Array] = ()  # Spans x 2 for each unit. Outside them, nobody was looking for spikes.
    invalid_s: Array | None = None  # Spans x 2 that the file marks as bad.

    # Values
    unit: str = ""  # Of `values`.
    scale: float | Array = 1.0  # One for all channels, or one each.
    offset: float | Array = 0.0
    types: tuple[ChannelType, ...] = ()  # Where the file gives any. `channel_types` fills in the rest.
    binned: bool = False  # Its rows are features, unless the user says otherwise.
    layout: Layout | None = None  # Where the file says what those features are.
    usual_feature: str = ""  # For a format that is made for one kind of signal.

    # Its place in the file
    path: str = ""  # Where names can repeat. What comes before the last / is its container.
    spare: bool = False  # Another view of what the file holds. It is used only if it is named.
    picked: bool = False  # It is some of a stream's columns.
    turned: bool = False  # Its axes were taken in the order that the user gave.
    own: bool = False  # clinic-app exported it, so nothing about it is guessed or mended.
    simulated: bool = False
    cued: bool = False  # The labels beside it are a session's cues.
    notes: tuple[str, ...] = ()  # Whole sentences on what the reader guessed, mended or left out.

    @property
    def key(self) -> str:
        return self.path or self.name

    @property
    def last_name(self) -> str:
        return re.split(r"[./]", self.name)[-1]

    @cached_property
    def channel_types(self) -> tuple[ChannelType, ...]:
        return self.types or tuple("unknown" if n.isdecimal() else channel_type(n) for n in self.channels)

    @property
    def numeric(self) -> bool:
        return self.kind == "spikes" or np.asarray(self.read(0, 1)).dtype.kind in "biuf"

    @cached_property
    def timeline(self) -> Timeline | None:
        """When each row of a signal was sampled; None if the file gives neither stamps nor a rate."""
        if self.kind != "signal" or not self.samples:
            return None
        if self.times_s is not None and self.own and self.rate_hz:
            return exact_timeline(np.asarray(self.times_s[:], float), self.rate_hz)
        if self.times_s is not None and self.samples > 1:
            return stamped_timeline(self.times_s, self.samples, self.rate_hz)
        if not self.rate_hz:
            return None
        resumes = self.resumes
        if self.lengths is not None:
            edges = np.cumsum(self.lengths[self.lengths > 0])[:-1].tolist()
            resumes = tuple(
                (row, row / self.rate_hz + n * BETWEEN_TRIALS_S) for n, row in enumerate(edges, 1)
            )
        start_s = self.start_s if self.times_s is None else float(self.times_s[:1][0])
        return even_timeline(self.samples, self.rate_hz, start_s, resumes)

    @property
    def steady_hz(self) -> float:
        assert self.timeline
        return self.timeline.rate_hz

    def times_at(self, rows: Array) -> Array:
        assert self.timeline
        return self.timeline.times_at(rows)

    def trial_of(self, rows: Array) -> Array:
        assert self.lengths is not None
        return np.searchsorted(np.cumsum(self.lengths), rows, side="right")

    def sampled_with(self, other: "Stream") -> bool:
        """Whether their rows are the same moments."""
        if (self.kind, self.samples) != (other.kind, other.samples) or (self.times_s is None) != (
            other.times_s is None
        ):
            return False
        if self.times_s is not None:
            return self.times_s is other.times_s or np.allclose(self.times_s[:], other.times_s[:], 0, 1e-4)
        return (self.rate_hz, self.start_s, self.resumes) == (other.rate_hz, other.start_s, other.resumes)

    def stored(self, start: int, stop: int) -> Array:
        """Rows x channels in the file's own order and numbers."""
        stop = min(stop, self.samples)
        return np.asarray(self.read(start, stop)).reshape(stop - start, len(self.channels))

    def rows(self, start: int, stop: int) -> Array:
        """The same in the order of their times."""
        order = self.timeline.order(start, min(stop, self.samples)) if self.timeline else None
        if order is None:
            return self.stored(start, stop)
        return np.asarray(self.stored(int(order.min()), int(order.max()) + 1)[order - order.min()])

    def converted(self, rows: Array) -> Array:
        plain = np.all(np.equal(self.scale, 1)) and not np.any(self.offset)
        return (
            rows
            if plain or rows.dtype.kind not in "biuf"
            else rows * np.asarray(self.scale, float) + self.offset
        )

    def values(self, start: int, stop: int) -> Array:
        """Rows in the order of their times and in `unit`, with every conversion and offset applied."""
        return self.converted(self.rows(start, stop))

    def raw(self) -> tuple[Reader, float]:
        """For the compiled kernels: samples, and the one factor that turns them into `unit`."""
        scale = np.ravel(self.scale)
        uniform = np.ptp(scale) == 0 and scale[0] > 0 and not np.any(self.offset)
        return (self.rows, float(scale[0])) if uniform else (self.values, 1.0)

    def columns(self, places: Sequence[int]) -> "Stream":
        def some(values: Any) -> Any:
            return values if np.ndim(values) == 0 else np.asarray(values)[list(places)]

        names, layout = tuple(self.channels[place] for place in places), self.layout
        if layout:
            own = names[: len(names) // layout.bands]
            layout = replace(layout, channels=own, noise=()) if own and own * layout.bands == names else None
        trains = [self.spikes_s[place] for place in places] if self.spikes_s else []
        return replace(
            self,
            channels=names,
            samples=sum(map(len, trains)) if trains else self.samples,
            read=lambda start, stop: self.stored(start, stop)[:, list(places)],
            spikes_s=trains,
            observed_s=[self.observed_s[place] for place in places] if self.observed_s else (),
            scale=some(self.scale),
            offset=some(self.offset),
            types=tuple(self.channel_types[place] for place in places),
            layout=layout,
            picked=True,
        )

    def describe(self) -> Json:
        timeline = self.timeline
        return {
            "name": self.name,
            "path": self.key,
            "kind": self.kind,
            "channels": len(self.channels),
            "samples": self.samples,
            "rate_hz": timeline.rate_hz if timeline else self.rate_hz,
            "unit": self.unit,
            "trials": None if self.lengths is None else len(self.lengths),
        }


def rows_of(values: Sequence[object] | Array) -> Reader:
    return lambda start, stop: np.asarray(values[start:stop])


def texts_of(values: Array) -> Array:
    """One text for each row. Several columns, such as a target's place, are joined."""

    def text(value: Any) -> str:
        if isinstance(value, float):
            return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:g}"
        return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()

    values = np.asarray(values).reshape(len(values), -1)
    if values.dtype.kind == "O":
        values = np.array([[text(value) for value in row] for row in values.tolist()], str).reshape(
            values.shape
        )
    if values.shape[1] == 1:
        distinct, which = np.unique(values[:, 0], return_inverse=True)
        return np.array([text(value) for value in distinct.tolist()], str)[which]
    values = values.round(4) if values.dtype.kind == "f" else values
    distinct, which = np.unique(values, axis=0, return_inverse=True)
    rows = [[text(value) for value in row] for row in distinct.tolist()]
    return np.array(["nan" if "nan" in row else ", ".join(row) for row in rows], str)[which.ravel()]


def markers(name: str, times_s: Array, texts: Sequence[str], stops_s: Array | None = None) -> Stream:
    read = rows_of(np.array(texts, str))
    return Stream(
        name, "markers", (name,), len(texts), 0.0, read, np.asarray(times_s, float), stops_s=stops_s
    )


def spikes(name: str, units: Sequence[str], times_s: Sequence[Array]) -> Stream:
    samples = sum(map(len, times_s))
    kind: ChannelType = "spikes"
    types = (kind,) * len(units)
    return Stream(name, "spikes", tuple(units), samples, 0.0, spikes_s=times_s, unit="counts", types=types)


def unread(name: str, why: str) -> Stream:
    """Something that the file holds and that is no stream. `why` is a whole sentence."""
    return Stream(name, "other", (), 0, notes=(why,))
