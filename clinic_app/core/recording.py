"""A binned recording in memory: what decoders learn from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from clinic_app.core.arrays import Array, stretches
from clinic_app.core.errors import UserError
from clinic_app.core.matching import Arrangement, match_channels
from clinic_app.core.units import standard_unit
from clinic_app.core.words import listed

REST = "rest"
MAX_CHANNELS = 4096
WORKSPACE_VELOCITY = "workspace/s"
TRUTH_COLUMNS = ("velocity", "position", "label", "click", "moving", "trial")
BIN_COLUMNS = (*TRUTH_COLUMNS, "time_s", "usable")
BANDS_APART = ("band-power", "crossings+spike-band-power")
GAP_S = 0.1  # Time stamps jitter, so a bin must be later than due by more than this, and by half a bin.


def numbered_channels(count: int) -> tuple[str, ...]:
    """Names for channels that came without any."""
    return tuple(str(number + 1) for number in range(count))


@dataclass(frozen=True)
class Layout:
    """What the columns of a feature array are. An empty `feature` or `unit` means "not stated".

    With several `bands`, the columns are every channel's first band, then every channel's second, and so on.
    """

    channels: tuple[str, ...]
    bin_s: float
    feature: str = ""
    unit: str = ""
    bands: int = 1
    # Each channel's voltage noise, from which the thresholds of crossings were set. A model keeps it.
    noise: tuple[float, ...] = field(default=(), compare=False, repr=False)
    recipe: str = field(
        default="", compare=False, repr=False
    )  # As JSON, the bands and the reference, if known.

    def __post_init__(self) -> None:
        if not 0 < len(self.channels) <= MAX_CHANNELS:
            raise UserError(f"A signal needs 1 to {MAX_CHANNELS} channels, not {len(self.channels)}.")
        if not 1 <= self.bands <= 16:
            raise UserError(f"A signal can have 1 to 16 bands, not {self.bands}.")
        if not 1e-4 <= self.bin_s <= 10:
            raise UserError(
                f"Bins must be 0.1 ms to 10 s wide, not {self.bin_s:g} s. Is the time in seconds?"
            )

    @property
    def columns(self) -> int:
        return len(self.channels) * self.bands

    @property
    def bands_apart(self) -> bool:
        """Whether a decoder sees each band by itself. The octaves of wavelet power are averaged instead."""
        return self.feature in BANDS_APART

    def require(self, other: "Layout") -> None:
        """Refuse a signal that is not the kind a model with this layout was trained on."""
        if difference := self.difference(other):
            raise UserError(f"The model was trained on {difference}. Train a model on this signal.")

    def difference(self, other: "Layout") -> str:
        """The first way in which `other` cannot stand in for this layout, in words; empty if it can."""
        places = match_channels(self.channels, other.channels)
        if places is None and len(self.channels) != len(other.channels):
            return f"{len(self.channels)} channels, but this signal has {len(other.channels)}"
        if not math.isclose(self.bin_s, other.bin_s, rel_tol=1e-3):
            return f"{self.bin_s * 1000:g} ms bins, but this signal has {other.bin_s * 1000:g} ms bins"
        units = standard_unit(self.unit)[0], standard_unit(other.unit)[0]
        for ours, theirs in ((self.feature, other.feature), units, (self.recipe, other.recipe)):
            if ours and theirs and ours.casefold() != theirs.casefold():
                return f"{ours}, but this signal is {theirs}"
        if self.bands != other.bands:
            return f"{self.bands} bands a channel, but this signal has {other.bands}"
        if places is None:
            return f"the channels {listed(self.channels, 3)}, but this signal has {listed(other.channels, 3)}"
        return ""

    def arrangement(self, today: "Layout") -> "Arrangement":
        """How to put a signal that can stand in for this layout into its order and unit."""
        self.require(today)
        places = match_channels(self.channels, today.channels)
        assert places is not None
        ours, theirs = standard_unit(self.unit), standard_unit(today.unit)
        factor = theirs[1] / ours[1] if ours[0] and theirs[0] else 1.0
        return Arrangement(self.channels, places, len(today.channels), self.bands, factor)


@dataclass(frozen=True, eq=False)
class Recording:
    """Bins in the order in which they were recorded.

    `features` is bins x channels. `velocity` and `position` are bins x 2. `label` (text, `rest` for no
    movement), `click` and `moving` (boolean) and `trial` (integer, -1 between trials) have one entry a bin.
    Recordings with the same `day` share their channels' means and scales.

    Bad stretches are marked, not cut out: a bin that is not `usable` is decoded, but is neither learnt from nor
    scored. `time_s` gives each bin's true time, where that is known. `Decoder.fit` hands a decoder the `pieces`.
    """

    features: Array
    layout: Layout
    velocity: Array | None = None
    position: Array | None = None
    label: Array | None = None
    click: Array | None = None
    moving: Array | None = None
    trial: Array | None = None
    day: str = ""
    velocity_unit: str = ""
    simulated: bool = False
    time_s: Array | None = None
    usable: Array | None = None
    cued: bool = False  # The labels say what was asked for, which a person follows late, not what was done.
    notes: tuple[str, ...] = ()  # How its file was read, in whole sentences, with every guess named as one.

    def __len__(self) -> int:
        return len(self.features)

    def __getitem__(self, bins: slice | Array) -> "Recording":
        present = {name: getattr(self, name) for name in BIN_COLUMNS if getattr(self, name) is not None}
        cut = {name: values[bins] for name, values in present.items()}
        return replace(self, features=self.features[bins], **cut)

    @property
    def bin_s(self) -> float:
        return self.layout.bin_s

    @property
    def times_s(self) -> Array:
        return np.arange(len(self)) * self.bin_s if self.time_s is None else self.time_s

    @property
    def usable_bins(self) -> Array:
        return np.ones(len(self), bool) if self.usable is None else self.usable

    def arranged(self, layout: Layout) -> "Recording":
        """With the channels of that layout, in its order. One that is missing here is NaN: a dead channel."""
        arrangement = layout.arrangement(self.layout)
        if not arrangement.changes:
            return self
        own = replace(layout, noise=arrangement.by_channel(self.layout.noise))
        return replace(self, features=arrangement(self.features), layout=own)

    def without(self, bins: slice | Array) -> "Recording":
        """The same bins, with these marked as not usable."""
        usable = self.usable_bins.copy()
        usable[bins] = False
        return replace(self, usable=usable)

    def unbroken(self) -> list[slice]:
        """The stretches between gaps in time."""
        steps_s = np.empty(0) if self.time_s is None else np.diff(self.time_s)
        cuts = np.flatnonzero(np.abs(steps_s - self.bin_s) > max(GAP_S, self.bin_s / 2)) + 1
        return [slice(int(a), int(b)) for a, b in zip([0, *cuts], [*cuts, len(self)], strict=True) if b > a]

    def pieces(self) -> list["Recording"]:
        """The stretches of usable bins with no gap in time."""
        wholes = [self[span] for span in self.unbroken()]
        return [whole[span] for whole in wholes for span in stretches(whole.usable_bins)]

    def column(self, name: str) -> Array:
        """One of the optional arrays, or an error that names it."""
        values: Array | None = getattr(self, name)
        if values is None:
            spelling = "'velocity' (or columns vx and vy)" if name == "velocity" else f"'{name}'"
            raise UserError(f"This needs {spelling}, which the recording does not have.")
        return values


def like_the_last(recordings: Sequence[Recording]) -> list[Recording]:
    """Several days, each with the last one's channels."""
    layout = recordings[-1].layout
    for recording in recordings:
        if difference := layout.difference(recording.layout):
            raise UserError(f"The recordings do not match: the last has {difference}.")
    return [recording.arranged(layout) for recording in recordings]
