"""Which of a file's streams is which: as the user says, or as its names suggest."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from clinic_app.core.channels import channel_type, is_neural, left_out_note, main_kind, not_signal, places
from clinic_app.core.errors import UserError
from clinic_app.core.recording import TRUTH_COLUMNS
from clinic_app.core.words import listed
from clinic_app.formats.selectors import select, title
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream

NEURAL_NAME = r"spike|spk|count|neur|unit|firing|rates?$|eeg|ecog|emg|lfp|meg|^data$|^signal|^features$"
CUE_NAME = r"cue|label|class|condition|target|tgt|stimuluscode|annotation|direction|gesture"
MOST_TRIGGER_VALUES = 50_000_000  # A trigger among a longer signal's channels is read only if it is named.


@dataclass(frozen=True, eq=False)
class Roles:
    signal: Stream
    behaviour: dict[str, list[Stream]]  # For each role, the parts that lie side by side.
    guessed: frozenset[str]  # Roles that nobody asked for, and that are dropped if they do not fit.
    notes: tuple[str, ...]


def choose(streams: Sequence[Stream], settings: FileSettings, path: Path) -> Roles:
    behaviour = {role: parts for role in TRUTH_COLUMNS if (parts := _by_role(streams, settings, role))}
    notes, guessed = [], set()
    taken = {(part.key, name) for parts in behaviour.values() for part in parts for name in part.channels}
    if not (parts := _by_role(streams, settings, "features")):
        parts, remark = _guess_signal(streams, taken, settings.signal, path)
        notes += remark
    if not all(part.kind in ("signal", "spikes") and part.samples and part.numeric for part in parts):
        raise UserError(f"{path} {nothing_usable(parts)}")
    signal = _side_by_side(parts, taken)
    if "label" not in behaviour and not (signal.layout or settings.label) and (cues := guess_cues(streams)):
        blank = cues.kind == "markers" and not any(cues.read(0, cues.samples))
        if (role := "trial" if blank else "label") not in behaviour and not getattr(settings, role):
            behaviour[role] = [cues]
            guessed.add(role)
    signal, remark = _neural_channels(signal, settings)
    return Roles(signal, behaviour, frozenset(guessed), (*notes, *remark))


def _by_role(streams: Sequence[Stream], settings: FileSettings, role: str) -> list[Stream]:
    if text := getattr(settings, role):
        return [] if text.casefold() == "none" and role != "features" else select(streams, text)
    own = [stream for stream in streams if stream.name.casefold() == role and stream.samples]
    return select(own, role) if own else []


def neural_candidates(streams: Sequence[Stream]) -> list[Stream]:
    """The streams that could be the signal, the likeliest first."""
    numeric = [
        s
        for s in streams
        if s.kind in ("signal", "spikes")
        and s.samples
        and s.numeric
        and s.name.casefold() not in TRUTH_COLUMNS
    ]
    neural = [
        s
        for s in numeric
        if any(map(is_neural, s.channel_types))
        and not any(
            channel_type(part) == "behaviour" or part == "behavior" for part in s.path.split("/")[1:-1]
        )
        and (is_neural(channel_type(s.last_name)) or (len(s.last_name) == 1 and len(s.channels) > 3))
    ]
    found = neural or [s for s in numeric if set(s.channel_types) == {"analog"}]
    return sorted(found, key=lambda s: (s.spare, not _says_neural(s), -len(s.channels) * s.samples))


def _says_neural(stream: Stream) -> bool:
    named = re.search(NEURAL_NAME, stream.last_name.casefold())
    return stream.kind == "spikes" or bool(named or main_kind(stream.channel_types))


def _guess_signal(
    streams: Sequence[Stream], taken: set[tuple[str, str]], kind: str, path: Path
) -> tuple[list[Stream], list[str]]:
    free = [s for s in neural_candidates(streams) if any((s.key, name) not in taken for name in s.channels)]
    if not (free := [stream for stream in free if not stream.spare] or free):
        raise UserError(f"{path} {nothing_usable(streams)}")
    likely = [s for s in free if kind in s.channel_types] or [s for s in free if _says_neural(s)] or free
    if len(likely) > 1 and not likely[0].usual_feature:
        names = listed([title(streams, stream) for stream in likely], 12)
        raise UserError(f"{path} holds several signals ({names}). Say which with --set file.features=NAME.")
    remark = f"Guessed that '{likely[0].name}' is the neural signal; file.features names another."
    return likely[:1], [remark] * (len(free) > 1)


def guess_cues(streams: Sequence[Stream]) -> Stream | None:
    """The only markers, or the only ones that are named like cues, or else the only trigger channel."""
    marked = [s for s in streams if s.kind == "markers" and s.samples and not s.spare]
    if len(marked) > 1:
        marked = [s for s in marked if re.search(CUE_NAME, s.name.casefold())] or marked
    triggers = [
        stream.columns([place])
        for stream in streams
        if stream.kind == "signal"
        and not marked
        and stream.samples * len(stream.channels) < MOST_TRIGGER_VALUES
        for place, kind in enumerate(stream.channel_types)
        if kind == "trigger"
    ]
    triggers = [
        s for s in triggers if re.fullmatch(r"STI ?(014|101)", s.channels[0])
    ] or triggers  # The sum of all.
    found = marked or [s for s in triggers[:8] if 1 < len(np.unique(s.read(0, s.samples))) <= 256]
    return found[0] if len(found) == 1 else None


def nothing_usable(streams: Sequence[Stream]) -> str:
    events = sum(stream.samples for stream in streams if stream.kind == "markers")
    if any(stream.kind == "video" for stream in streams):
        return "is a video, with no neural signal. 'clinic-app latency' measures movement in it."
    return f"holds {f'{events} events, but ' if events else ''}no spikes and no continuous signal to decode."


def _side_by_side(parts: list[Stream], taken: set[tuple[str, str]]) -> Stream:
    """As one stream, in which a column that has another role counts as behaviour."""
    parts = [
        replace(
            p,
            types=tuple(
                "behaviour" if (p.key, n) in taken else t
                for n, t in zip(p.channels, p.channel_types, strict=True)
            ),
        )
        for p in parts
    ]
    first = parts[0]
    if len(parts) == 1:
        return first
    names = [name for part in parts for name in part.channels]
    if len(set(names)) < len(names):
        names = [f"{part.name} {name}" for part in parts for name in part.channels]
    joined = replace(
        first,
        name=listed(list(dict.fromkeys(part.name for part in parts))),
        channels=tuple(names),
        types=tuple(kind for part in parts for kind in part.types),
        notes=tuple(note for part in parts for note in part.notes),
        layout=None,
    )
    if all(part.kind == "spikes" for part in parts):
        observed = [
            spans
            for p in parts
            for spans in p.observed_s or [np.array([[-np.inf, np.inf]])] * len(p.channels)
        ]
        return replace(joined, spikes_s=[train for p in parts for train in p.spikes_s], observed_s=observed)
    for part in parts:
        if not first.sampled_with(part):
            raise UserError(
                f"'{first.name}' and '{part.name}' were not sampled at the same times, so they cannot be one signal."
            )
    return replace(
        joined,
        read=lambda start, stop: np.hstack([part.converted(part.stored(start, stop)) for part in parts]),
        unit=first.unit if all(part.unit == first.unit for part in parts) else "",
        scale=1.0,
        offset=0.0,
    )


def _neural_channels(stream: Stream, settings: FileSettings) -> tuple[Stream, list[str]]:
    names, types = stream.channels, stream.channel_types
    places(names, [*settings.exclude, *settings.include])
    excluded, included = (
        {name.casefold() for name in given} for given in (settings.exclude, settings.include)
    )
    reasons = {} if stream.own else not_signal(names, types, settings.signal)
    notes = []
    if set(types) == {"analog"}:
        reasons, notes = {}, [f"'{stream.name}' has only analog inputs, which are taken to be the signal."]
    reasons = {place: why for place, why in reasons.items() if names[place].casefold() not in included}
    if reasons:
        notes.append(f"{left_out_note(names, reasons)} file.include keeps one.")
    asked = {place: "as asked" for place, name in enumerate(names) if name.casefold() in excluded - included}
    kept = [place for place in range(len(names)) if place not in reasons | asked]
    if not kept:
        raise UserError(
            f"No channel of '{stream.name}' is left. {left_out_note(names, reasons | asked)} file.include keeps one."
        )
    return stream if len(kept) == len(names) else stream.columns(kept), notes + [
        left_out_note(names, asked)
    ] * bool(asked)
