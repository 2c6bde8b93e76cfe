"""From markers to labels and trials. Markers may be numbers, text or JSON, and need not all be cues."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.recording import REST
from clinic_app.core.table import MISSING
from clinic_app.core.words import listed
from clinic_app.formats.roles import CUE_NAME
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream, markers, texts_of

TOGETHER_S = 0.05  # A marker this soon after a cue was sent with it, and does not end it.
PULSE_S = 0.1
MOST_FIELDS = 40
_STARTS = {"start", "starts", "started", "begin", "begins", "began"}
_ENDS = {
    "stop",
    "stops",
    "stopped",
    "end",
    "ends",
    "ended",
    "finish",
    "finished",
    "done",
    "complete",
    "offset",
}
_PARTS = {
    "trial",
    "block",
    "run",
    "session",
    "experiment",
    "exp",
    "task",
    "recording",
    "calibration",
    "epoch",
}
_NEVER_CUES = {"fixation", "iti", "boundary", "new segment"}


@dataclass(frozen=True, eq=False)
class Cued:
    """For each bin: its text, its trial, and whether its label is known."""

    label: Array
    trial: Array
    known: Array
    notes: list[str]


def json_fields(stream: Stream) -> list[Stream]:
    """For markers that are JSON objects, a stream for each field. A marker that lacks the field has no text."""
    texts = stream.read(0, stream.samples).tolist() if stream.kind == "markers" else []
    objects = [_flat(_parsed(text)) for text in texts]
    keys = list(dict.fromkeys(key for found in objects for key in found))[:MOST_FIELDS]
    return [
        replace(
            markers(
                f"{stream.name}/{key}",
                stream.times_s,
                [found.get(key, "") for found in objects],
                stream.stops_s,
            ),
            spare=True,
        )
        for key in keys
    ]


def _parsed(text: str) -> Any:
    try:
        return json.loads(text) if text.lstrip().startswith("{") else {}
    except (ValueError, RecursionError):
        return {}


def _flat(found: dict[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in found.items():
        if isinstance(value, dict):
            flat |= {} if prefix else _flat(value, f"{key}.")
        else:
            flat[prefix + key] = (
                "" if value is None else ", ".join(map(str, value)) if isinstance(value, list) else str(value)
            )
    return flat


def cue_field(stream: Stream) -> Stream | None:
    """Of JSON markers, the field whose few values keep coming back, above all if it is named like a cue."""

    def rank(field: Stream) -> tuple[bool, bool, int]:
        counts = Counter(filter(None, field.read(0, field.samples).tolist()))
        repeats = 2 <= len(counts) <= counts.total() / 2
        named = re.search(CUE_NAME, field.last_name.casefold())
        return repeats, bool(named), sum(not _is_bookkeeping(text) for text in counts)

    best = max(json_fields(stream), key=rank, default=None)
    return best if best and rank(best)[0] else None


def as_markers(stream: Stream, times_s: Array, step_s: float) -> Stream | None:
    """A trigger line, or a column that is filled only where something happens. None for an ordinary label."""
    values = stream.values(0, stream.samples)
    texts = texts_of(values)
    idle = np.isin(texts, ["", "0", "nan"])
    starts = np.flatnonzero(np.append(True, texts[1:] != texts[:-1]))
    stops_s = np.append(times_s[starts[1:]], times_s[-1] + step_s)[~idle[starts]]
    if not len(starts := starts[~idle[starts]]) or stream.lengths is not None:
        return None
    brief = np.median(stops_s - times_s[starts]) <= max(PULSE_S, 1.5 * step_s) and idle.mean() > 0.8
    if not (brief or stream.channel_types == ("trigger",)):
        return None
    name = stream.channels[0] if stream.channel_types == ("trigger",) else stream.name
    found = markers(name, times_s[starts], texts[starts].tolist(), None if brief else stops_s)
    return replace(
        found, notes=(f"'{name}' has brief events. Each was guessed to hold until the next.",) * bool(brief)
    )


def cued(stream: Stream, at_s: Array, settings: FileSettings, labelling: bool) -> Cued:
    """A cue holds until its own end, or for `marker_s`, or else until the next marker."""
    order = np.argsort(stream.times_s, kind="stable")
    times_s, texts = (
        stream.times_s[order],
        np.array([t.strip()[:80] for t in stream.read(0, stream.samples).tolist()])[order],
    )
    is_cue, notes = (
        _cues(texts, settings.labels, stream.name) if labelling else (np.ones(len(texts), bool), [])
    )
    others_s = np.append(times_s[~is_cue], np.inf)
    stops_s = others_s[np.searchsorted(others_s[:-1], times_s + TOGETHER_S)]
    own = np.zeros(len(texts), bool) if stream.stops_s is None else stream.stops_s[order] > times_s
    if settings.marker_s:
        stops_s = times_s + settings.marker_s
    elif stream.stops_s is not None:
        stops_s = np.where(own, stream.stops_s[order], stops_s)
    cues = np.flatnonzero(is_cue)
    place = np.searchsorted(times_s[cues], at_s + 1e-9, side="right") - 1
    latest = cues[np.maximum(place, 0)]
    inside = (place >= 0) & (at_s + 1e-9 < stops_s[latest])
    # A trial with no label could have been anything. A bare empty marker only ends the cue before it.
    clears = (texts == "") & ~own & labelling
    unknown = np.isin(np.char.lower(texts), list(MISSING)) & ~clears & labelling
    inside &= ~clears[latest]
    known = ~(inside & unknown[latest])
    counts = Counter(texts[is_cue & ~unknown & ~clears].tolist())
    if labelling and len(counts) > 4 and len(counts) > counts.total() / 2:
        notes.append(
            f"Most markers of '{stream.name}' occur only once, so they are hardly labels. file.labels picks the cues."
        )
    return Cued(
        np.where(inside & known, texts[latest], REST), np.where(inside, order[latest], -1), known, notes
    )


def among(texts: Array, labels: Sequence[str], name: str) -> tuple[Array, list[str]]:
    """Which texts are the labels that the user listed."""
    distinct = np.unique(texts).tolist()
    found = {
        label: [text for text in distinct if _plain(label) in (_plain(text), _plain(text.rpartition("/")[2]))]
        for label in labels
    }
    absent = [label for label, own in found.items() if not own]
    said = (
        f"'{name}' has no label {listed(absent)}. It has {listed([text for text in distinct if text], 12)}."
    )
    if len(absent) == len(found):
        raise UserError(said)
    return np.isin(texts, [text for own in found.values() for text in own]), [said] * bool(absent)


def _plain(text: str) -> str:
    return re.sub(r"(?<=\d)\.0+$", "", "".join(text.casefold().split()))


def _cues(texts: Array, labels: Sequence[str], name: str) -> tuple[Array, list[str]]:
    if labels:
        return among(texts, labels, name)
    distinct = [text for text in np.unique(texts).tolist() if text]
    others = [text for text in distinct if _is_bookkeeping(text)]
    if not others or len(distinct) - len(others) < 2:  # Then `start` and `stop` may be the cues themselves.
        return np.ones(len(texts), bool), []
    return ~np.isin(texts, others), [
        f"Guessed that {listed(others)} are not cues, and only end one; file.labels lists the cues."
    ]


def _is_bookkeeping(text: str) -> bool:
    """Such as `trial_start` or `LeftEnd`, but not `left_start`."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    starts = bool(_STARTS & set(words)) and set(words) <= _STARTS | _PARTS | {"of"}
    return starts or bool(_ENDS & set(words)) or " ".join(words) in _NEVER_CUES
