"""Finding the streams and columns that a setting such as `file.velocity=X[2:4]` names."""

import re
from collections.abc import Sequence

from clinic_app.core.channels import places
from clinic_app.core.errors import UserError
from clinic_app.core.settings import unknown
from clinic_app.core.table import column_key
from clinic_app.core.words import counted, listed, split_list
from clinic_app.formats.stream import Stream


def select(streams: Sequence[Stream], text: str) -> list[Stream]:
    """The parts that are to lie side by side, each cut to the columns that were asked for."""
    if whole := _find(streams, text):  # A name can have commas and brackets of its own.
        return whole
    parts: list[Stream] = []
    for part in split_list(text) or [text]:
        name, columns = match.groups() if (match := re.fullmatch(r"(.+?)\s*\[(.*)\]", part)) else (part, None)
        if not (found := _find(streams, name)):
            raise unknown("stream", name, [title(streams, stream) for stream in streams])
        parts += found if columns is None else _columns(found, columns, name)
    return parts


def title(streams: Sequence[Stream], stream: Stream) -> str:
    """The shortest text that selects it."""
    twins = sum(other.name.casefold() == stream.name.casefold() for other in streams)
    return stream.key if twins > 1 else stream.name


def _find(streams: Sequence[Stream], name: str) -> list[Stream]:
    """By path or name, then as a container, then as one channel of a stream."""
    wanted = f"/{name.casefold().strip('/ ')}"
    paths = {stream: f"/{stream.key.casefold()}" for stream in streams}
    found = [s for s in streams if paths[s] == wanted]
    found = found or [s for s in streams if f"/{s.name.casefold()}" == wanted or paths[s].endswith(wanted)]
    if found:
        return [_only(found, name)]
    inside = [s for s in streams if s.kind == "signal" and paths[s].rpartition("/")[0].endswith(wanted)]
    if len({paths[stream].rpartition("/")[0] for stream in inside}) > 1:
        raise UserError(
            f"Several containers are named '{name}'. Give a path: {listed([s.key for s in inside])}."
        )
    key = column_key(name)
    channels = [
        stream.columns([place])
        for stream in streams
        if key and stream.kind == "signal" and not inside
        for place, channel in enumerate(stream.channels[:5000])
        if column_key(channel) == key
    ]
    return inside or ([_only(channels, name)] if channels else [])


def _only(found: list[Stream], name: str) -> Stream:
    """A sender that was restarted leaves an empty twin."""
    filled = [stream for stream in found if stream.samples] or found[:1]
    if len(filled) > 1:
        paths = ", ".join(stream.key for stream in filled[:6])
        raise UserError(f"{len(filled)} streams have the name '{name}'. Choose one by its path: {paths}.")
    if filled[0].kind == "other":
        raise UserError(f"'{name}' cannot be used. {' '.join(filled[0].notes[:1])}")
    return filled[0]


def _columns(found: list[Stream], text: str, name: str) -> list[Stream]:
    every = [(stream, place) for stream in found for place in range(len(stream.channels))]
    items, chosen = split_list(text), []
    for item in items[1:] if len(items) > 1 and items[0] == ":" else items:
        if match := re.fullmatch(r"(-?\d*)\s*:\s*(-?\d*)(?:\s*:\s*(-?[1-9]\d*))?", item):
            start, stop, step = (int(number) if number else None for number in match.groups())
            fits = all(abs(end or 0) <= len(every) for end in (start, stop))
            picked = every[start:stop:step] if fits else []
        elif re.fullmatch(r"-?\d{1,9}", item):
            picked = [every[int(item)]] if -len(every) <= int(item) < len(every) else []
        else:
            picked = [every[places([s.channels[place] for s, place in every], [item.strip("'\"")])[0]]]
        if not picked:
            raise UserError(
                f"'{name}' has {counted(len(every), 'column')}, counted from 0, so [{item}] is not in it."
            )
        chosen += picked
    if not chosen or any(stream.kind not in ("signal", "spikes") for stream in found):
        raise UserError(f"[{text}] picks no columns of '{name}'.")
    return (
        [stream.columns([place]) for stream, place in chosen]
        if len(found) > 1
        else [found[0].columns([place for _, place in chosen])]
    )
