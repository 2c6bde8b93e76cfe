"""Matching one day's channels to another's by their identity."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.words import counted, listed

LEAST_SHARE = 0.5  # With fewer of the channels than this, it is another signal.


def match_channels(ours: Sequence[str], theirs: Sequence[str]) -> Array | None:
    """Where each of ours is among theirs, or -1 if it is missing. None if they cannot be matched."""
    ours, theirs = ([name.casefold() for name in names] for names in (ours, theirs))
    unnamed = [_only_counted(names) for names in (ours, theirs)]
    if ours == theirs or (any(unnamed) and len(ours) == len(theirs) and set(ours) != set(theirs)):
        return np.arange(len(ours))
    if all(unnamed) or len(set(ours)) < len(ours) or len(set(theirs)) < len(theirs):
        return None
    known = {name: place for place, name in enumerate(theirs)}
    places = np.array([known.get(name, -1) for name in ours])
    return places if np.mean(places >= 0) >= LEAST_SHARE else None


def _only_counted(names: Sequence[str]) -> bool:
    """Plain 1, 2, 3… or 0, 1, 2… are places and not identities, so they cannot say which channel is missing."""
    return any(all(name == str(n) for n, name in enumerate(names, first)) for first in (0, 1))


@dataclass(frozen=True, eq=False)
class Arrangement:
    """Call it on one bin or many of today's features."""

    channels: Sequence[str]
    places: Array
    channels_today: int
    bands: int = 1
    factor: float = 1.0

    @cached_property
    def changes(self) -> bool:
        return self.factor != 1 or not np.array_equal(self.places, np.arange(self.channels_today))

    @cached_property
    def _columns(self) -> Array:
        return np.asarray(self.places + self.channels_today * np.arange(self.bands)[:, None]).ravel()

    def __call__(self, features: Array) -> Array:
        if not self.changes:
            return features
        taken = features[..., self._columns]
        taken = taken if self.factor == 1 else taken * self.factor
        present = np.tile(self.places >= 0, self.bands)
        return taken if present.all() else np.where(present, taken, np.float32(np.nan))

    def by_channel(self, values: Sequence[float]) -> tuple[float, ...]:
        """One value for each of today's channels, in this order, and 0 where there is none."""
        return tuple(values[p] if p >= 0 else 0.0 for p in self.places) if len(values) else ()

    def for_today(self, values: Sequence[float]) -> tuple[float, ...]:
        """The other way round, with NaN for a channel that is new today."""
        found = np.full(self.channels_today, np.nan)
        found[self.places[self.places >= 0]] = np.array(values)[self.places >= 0]
        return tuple(found.tolist())

    @property
    def note(self) -> str:
        """Empty if every channel has its partner."""
        missing = [name for name, place in zip(self.channels, self.places, strict=True) if place < 0]
        new = self.channels_today - len(self.channels) + len(missing)
        said = [
            missing and f"This signal lacks the model's {listed(missing)}, taken to be dead.",
            new and f"It has {counted(new, 'channel')} that the model does not know, and does not use.",
        ]
        return " ".join(sentence for sentence in said if isinstance(sentence, str))
