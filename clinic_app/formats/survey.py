"""A first look at a file, for the window: what it holds, a glimpse of each stream, and a guess at every role."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from clinic_app.core.arrays import Array, Json
from clinic_app.core.channels import main_kind
from clinic_app.core.errors import UserError
from clinic_app.core.recording import TRUTH_COLUMNS
from clinic_app.formats.recordings import open_streams
from clinic_app.formats.roles import CUE_NAME, guess_cues, neural_candidates, nothing_usable
from clinic_app.formats.selectors import title
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream, texts_of

SHOWN_CHANNELS, SHOWN_POINTS, SHOWN_LABELS = 6, 1500, 12
MOST_STREAMS = 200
_NAMES = {"velocity": r"vel(?!.*label)", "click": r"click", "moving": r"moving"}


@dataclass(frozen=True, eq=False)
class Glimpse:
    """The start of a stream: a line for each of its first channels, or a row of ticks for each unit or label."""

    names: list[str]
    x: list[Array]
    y: list[Array] | None  # None for ticks.
    in_seconds: bool


@dataclass(frozen=True, eq=False)
class Survey:
    streams: list[Json]  # As `inspect` gives them, each with its `note`.
    glimpses: dict[str, Glimpse]
    signals: list[str]
    channels: list[str]  # Columns that are no neural signal, and so may be behaviour.
    guess: Json  # File settings.
    likeness: str  # The same for another day's file from the same rig.


def survey(path: Path, settings: Json) -> Survey:
    with open_streams(path, FileSettings.parse(settings, "file")) as streams:
        if not (signals := neural_candidates(streams)):
            raise UserError(f"{path.name} {nothing_usable(streams)}")
        guess, first = _guess(streams, signals[0]), signals[0]
        chosen = [text.partition("[")[0] for text in guess.values()]
        ordered = sorted(streams, key=lambda s: (s.kind == "other", title(streams, s) not in chosen))[
            :MOST_STREAMS
        ]
        shape = sorted(s.key for s in streams if s.kind != "other")
        return Survey(
            [s.describe() | {"name": title(streams, s), "note": " ".join(s.notes[:1])} for s in ordered],
            {title(streams, s): _glimpse(s) for s in ordered if s.samples},
            [title(streams, stream) for stream in signals],
            [
                name
                for name, kind in zip(first.channels, first.channel_types, strict=True)
                if kind in ("behaviour", "trigger", "analog")
            ],
            guess,
            hashlib.sha256(repr((path.suffix.lower(), shape, _width(first))).encode()).hexdigest()[:16],
        )


def _width(signal: Stream) -> int:
    """Sorted units differ in number from day to day, and a table's one stream says little else about its rig."""
    return len(signal.channels) if signal.grid == "table" or signal.usual_feature else 0


def _guess(streams: Sequence[Stream], signal: Stream) -> Json:
    """Bolder than a command's, since somebody sees it and can correct it."""
    guess = {"features": title(streams, signal)}
    others = [
        s
        for s in streams
        if s is not signal and s.samples and s.kind in ("signal", "markers") and _beside(s, signal)
    ]
    for role, pattern in _NAMES.items():
        if found := [
            s for s in others if s.kind == "signal" and s.numeric and re.search(pattern, s.key.casefold())
        ]:
            containers = [s.key.rpartition("/")[0] for s in found]
            paired = len(found) == 2 and containers[0] == containers[1] != "" and len(found[0].channels) == 1
            wide = "[0:2]" * (role == "velocity" and len(found[0].channels) > 2)
            guess[role] = containers[0] if paired else title(streams, found[0]) + wide
    cues = [s for s in others if re.search(CUE_NAME, s.last_name.casefold()) and _has_classes(s)]
    if cue := next(iter(cues), None) or guess_cues(streams):
        name = cue.channels[0] if cue.picked else title(streams, cue)
        guess["label" if _has_classes(cue) or cue.name != "trials" else "trial"] = name
    guess |= {s.name.casefold(): s.name for s in others if s.name.casefold() in TRUTH_COLUMNS}
    return guess | (
        {"signal": kind} if (kind := main_kind(signal.channel_types)) and signal.usual_feature else {}
    )


def _beside(stream: Stream, signal: Stream) -> bool:
    trials = -1 if signal.lengths is None else len(signal.lengths)
    return not stream.grid or stream.times_s is not None or stream.samples in (signal.samples, trials)


def _has_classes(stream: Stream) -> bool:
    if len(stream.channels) > 3:
        return False
    distinct = len(np.unique(texts_of(stream.stored(0, 1_000_000))))
    return 2 <= distinct <= min(64, stream.samples / 2)


def _glimpse(stream: Stream) -> Glimpse:
    if stream.kind == "spikes":
        units = [place for place, train in enumerate(stream.spikes_s) if len(train)][:SHOWN_LABELS]
        until_s = min(stream.spikes_s[place][0] for place in units) + 10
        trains = [stream.spikes_s[place] for place in units]
        return Glimpse(
            [stream.channels[p] for p in units], [t[t < until_s][:SHOWN_POINTS] for t in trains], None, True
        )
    rows = np.arange(min(stream.samples, SHOWN_POINTS))
    x = (
        stream.times_s[rows]
        if stream.kind == "markers"
        else stream.times_at(rows)
        if stream.timeline
        else rows
    )
    in_seconds = stream.kind == "markers" or stream.timeline is not None
    if stream.kind == "signal" and stream.numeric:
        shown = stream.columns(range(min(len(stream.channels), SHOWN_CHANNELS)))
        values = shown.converted(shown.stored(0, len(rows))).astype(float)
        return Glimpse(list(shown.channels), [x] * len(shown.channels), list(values.T), in_seconds)
    texts = texts_of(stream.read(0, len(rows)))
    names = list(dict.fromkeys(texts.tolist()))[:SHOWN_LABELS]
    return Glimpse(
        [name or "(blank)" for name in names], [x[texts == name] for name in names], None, in_seconds
    )
