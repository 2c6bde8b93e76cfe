"""A recording as a table of text: CSV, and what the OpenBCI GUI saves."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.channels import channel_type, is_neural
from clinic_app.core.errors import UserError
from clinic_app.core.table import MISSING, Table, read_table
from clinic_app.core.units import MICROVOLTS
from clinic_app.core.words import listed
from clinic_app.formats.readers.clocks import in_seconds, is_time, stated_factor
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream, rows_of

_ROLES = {
    "velocity": ("vx", "vy"),
    "position": ("x", "y"),
    "click": ("click",),
    "moving": ("moving",),
    "trial": ("trial",),
}
_RESERVED = {"label", *(key for keys in _ROLES.values() for key in keys)}


def streams(path: Path, settings: FileSettings) -> list[Stream]:
    table = read_table(
        path, lambda key: is_time(key) or key in ("vx", "label"), settings.encoding, "--set file.encoding="
    )
    if len(table.lines) < 2:
        raise UserError(f"{path} needs at least two rows under its header.")
    stated = re.search(r"(?im)^\W*sampl\w* ?(?:rate|frequency)\W+(\d+(?:\.\d+)?)", table.heading)
    rate_hz, openbci = float(stated[1]) if stated else None, "openbci" in table.heading.casefold()
    clock, times_s, notes = _times(table, rate_hz)
    rest = [key for key in table.columns if key not in _RESERVED and key != clock]
    texts = [key for key in rest if _is_text(table, key)]
    channels = [key for key in rest if key not in texts]
    if not channels:
        raise UserError(f"{path} has no channel columns beside the times and the labels.")
    if texts:
        notes.append(
            f"These columns hold no numbers, and are no part of the signal: {listed([table.names[k] for k in texts])}."
        )

    def stream(name: str, keys: list[str], values: Array, **more: Any) -> Stream:
        names = tuple(table.names[key] for key in keys)
        return Stream(
            name, "signal", names, len(table.lines), rate_hz, rows_of(values), times_s, grid="table", **more
        )

    def numbers(keys: list[str]) -> Array:
        return np.column_stack([table.numbers(key) for key in keys])

    signal = stream(
        "features", channels, numbers(channels), binned=True, notes=(*filter(None, [table.doubt]), *notes)
    )
    found = [_as_openbci(signal, table) if openbci else signal]
    for role, own in _ROLES.items():
        if keys := [key for key in own if key in table.columns]:
            found.append(stream(role, keys, numbers(keys)))
    for key in [key for key in ("label", *texts) if key in table.columns]:
        found.append(
            stream(
                key if key == "label" else table.names[key],
                [key],
                np.array(table.columns[key]),
                spare=key != "label",
            )
        )
    return found


def _times(table: Table, rate_hz: float | None) -> tuple[str, Array | None, list[str]]:
    """A column whose name gives its unit comes first."""
    keys = [key for key in table.columns if is_time(key) and key not in ("label", "trial")]
    for key in sorted(keys, key=lambda key: (key != "time_s", stated_factor(key) is None, "_" in key)):
        if key == "time_s" or table.is_numbers(key):
            times_s, notes = in_seconds(
                table.names[key] if stated_factor(key) is None else key, table.numbers(key), rate_hz
            )
            if times_s is not None:
                return key, times_s, notes
        elif all(re.fullmatch(r"\d{4}-\d\d-\d\d[ T][\d:.]+Z?", cell) for cell in table.columns[key]):
            dates = np.array([cell.rstrip("Z") for cell in table.columns[key]], "datetime64[us]")
            return key, dates.astype(np.int64) / 1e6, []
    return "", None, []


def _is_text(table: Table, key: str) -> bool:
    """A slip in a column of numbers is an error, and does not make it text."""
    if table.is_numbers(key):
        return all(cell.casefold() in MISSING for cell in set(table.columns[key])) and not re.search(
            r"\d", key
        )
    return table.is_text(key) or not is_neural(channel_type(table.names[key]))


def _as_openbci(signal: Stream, table: Table) -> Stream:
    """Older versions write no header: a counter, the channels, and then the accelerometer and a time."""
    count = re.search(r"(?i)number of channels\W+(\d+)", table.heading)
    if signal.channels[0].isdecimal():
        channels = int(count[1]) if count else max(n for n in (0, 4, 8, 16) if n < len(signal.channels) - 3)
        names = ["Sample Index", *(f"EXG Channel {n}" for n in range(channels))]
        signal = replace(
            signal, channels=(*names, *(f"Other {n}" for n in range(len(names), len(signal.channels))))
        )
    return replace(signal, unit=MICROVOLTS, binned=False, usual_feature="band-power")
