"""Streams from files of named arrays: `.npz` and MATLAB."""

import difflib
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.errors import UserError
from clinic_app.core.npz import read_npz
from clinic_app.core.recording import TRUTH_COLUMNS, Layout
from clinic_app.core.units import standard_unit
from clinic_app.formats.binned import NPZ_VERSION
from clinic_app.formats.readers import shapes
from clinic_app.formats.readers.clocks import in_seconds, is_period, is_time, rate_in
from clinic_app.formats.readers.matlab import Each, Unreadable, variables
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import MAX_RECORDING_BYTES, Stream, texts_of, unread

_NAMES = r"chan|label|name|guide|elec"


@contextmanager
def streams(path: Path, settings: FileSettings) -> Iterator[list[Stream]]:
    matlab = path.suffix.lower() == ".mat"
    with variables(path) if matlab else nullcontext(read_npz(path, MAX_RECORDING_BYTES)) as arrays:
        lowered = {name.casefold(): values for name, values in arrays.items()}
        if "clinic_app_version" in lowered and lowered["clinic_app_version"].max() > NPZ_VERSION:
            raise UserError(f"{path} was written by a newer release. Update clinic-app.")
        if "bin_s" in lowered and _number(lowered["bin_s"]) is None:
            raise UserError(f"'bin_s' in {path} must be one number: the bin width in seconds.")
        found = [_shaped(name, values, arrays, settings, matlab) for name, values in arrays.items()]
        found = [_clocked(_with_names(stream, found), found, arrays) for stream in found]
        yield [_described(stream, lowered, settings, path) for stream in found]


def _shape(values: Any) -> tuple[int, ...]:
    return tuple(getattr(values, "shape", ()))


def _number(values: Any) -> float | None:
    """A single number, or the same one in every trial."""
    if isinstance(values, Each):
        distinct = {
            _number(np.asarray(item)) if np.size(item) == 1 else None
            for item in values.items[:1000]
            if not isinstance(item, Each)
        }
        return distinct.pop() if len(distinct) == 1 else None
    single = isinstance(values, np.ndarray) and values.size == 1 and values.dtype.kind in "iuf"
    return float(values.item()) if single else None


def _length(values: Any) -> int:
    """Of a vector, or of a matrix with so few columns that it must be behaviour; 0 for anything else."""
    if isinstance(values, Each):
        return len(values.items)
    shape = sorted(_shape(values))
    return shape[-1] if len(shape) == 1 or (len(shape) == 2 and shape[0] <= shapes.MOST_PER_TRIAL) else 0


def _shaped(
    name: str, values: Any, arrays: Mapping[str, Any], settings: FileSettings, matlab: bool
) -> Stream:
    if isinstance(values, Unreadable):
        return unread(name, values.why)
    if isinstance(values, Each):
        fields = [
            v
            for n, v in arrays.items()
            if isinstance(v, Each) and v.items and _container(n) == _container(name)
        ]
        lengths = {_length(field.items[0]) for field in fields} - set(range(shapes.MOST_PER_TRIAL + 1))
        return shapes.elements(name, values, settings.axes, lengths)
    shape = _shape(values)
    if values.dtype.kind not in "biufUS" or len(shape) > 3:
        return unread(
            name,
            f"It has {len(shape)} dimensions."
            if len(shape) > 3
            else "It holds neither real numbers nor text.",
        )
    if np.prod(shape, dtype=float) <= 1:
        single = texts_of(np.ravel(values))[0] if np.prod(shape) else ""
        return unread(name, f"It is the single value {single:.60}." if single else "It is empty.")
    times = {_length(v) for n, v in arrays.items() if is_time(n.rpartition(".")[2])}
    asked = {re.sub(r"\[.*", "", getattr(settings, role) or role).casefold() for role in TRUTH_COLUMNS}
    behaviour = {_length(v) for n, v in arrays.items() if n.casefold() in asked and n != name}
    if len(shape) == 3:
        vectors = {_length(v) for n, v in arrays.items() if not re.search("chan|name|elec", n.casefold())}
        return shapes.block(name, values, settings.axes, behaviour - {0} or vectors, times, matlab)
    return shapes.matrix(name, values, settings.axes, (times | behaviour) - {0, 1})


def _container(name: str) -> str:
    return name.rpartition(".")[0]


def _nearest(name: str, others: list[str]) -> str:
    """The one in the same struct, and then the one with the likest name."""
    return max(
        others,
        key=lambda other: (
            _container(other) == _container(name),
            difflib.SequenceMatcher(None, name, other).ratio(),
        ),
    )


def _with_names(stream: Stream, others: list[Stream]) -> Stream:
    """A list of texts beside a matrix names its channels."""
    lists = {
        other.name: other
        for other in others
        if other.kind == stream.kind == "signal"
        and (other.samples, len(other.channels)) == (len(stream.channels), 1)
        and other.name.casefold() != "label"
        and re.search(_NAMES, other.last_name.casefold())
        and (not other.numeric or other.name.casefold() == "channels")
        and _container(other.name) in ("", _container(stream.name))
    }
    if not lists or stream.name.casefold() in TRUTH_COLUMNS:
        return stream
    chosen = lists[_nearest(stream.name, list(lists))]
    names = tuple(texts_of(chosen.stored(0, chosen.samples)).tolist())
    return replace(stream, channels=names) if len(set(names)) == len(names) and all(names) else stream


def _clocked(stream: Stream, others: list[Stream], arrays: Mapping[str, Any]) -> Stream:
    """With the rate and the times that the file gives beside it."""
    if stream.kind != "signal":
        return stream
    numbers = {name: number for name, values in arrays.items() if (number := _number(values)) is not None}
    rates = {name: found for name, number in numbers.items() if (found := rate_in(name, number))[0]}
    source = next(
        (name for name in rates if name.casefold() == "bin_s"),
        _nearest(stream.name, list(rates)) if rates else "",
    )
    rate_hz, notes = rates.get(source, (None, []))
    one_a_trial = (
        isinstance(arrays[stream.name], Each)
        and stream.lengths is None
        and any(o.lengths is not None for o in others)
    )
    rows = stream.samples if stream.lengths is None else int(stream.lengths.max())
    clocks = {
        other.name: other
        for other in others
        if other.kind == "signal"
        and len(other.channels) == 1
        and is_time(other.last_name)
        and other.numeric
        and other.samples in (stream.samples, rows)
        and not one_a_trial
    }
    times_s, grid = None, f"rows of {source}"
    if clocks:
        clock = clocks[_nearest(stream.name, list(clocks))]
        times_s, said = in_seconds(clock.name, clock.stored(0, clock.samples)[:, 0], rate_hz)
        notes, grid = (
            notes + said,
            f"rows of {clock.name}" if times_s is not None and stream.lengths is None else grid,
        )
    if stream.lengths is not None and times_s is not None:
        step_s, times_s = float(np.median(np.diff(times_s))), None
        rate_hz = rate_hz or (float(f"{1 / step_s:.6g}") if step_s > 0 else None)
    return replace(
        stream,
        rate_hz=None if one_a_trial else rate_hz,
        times_s=times_s,
        grid=grid,
        binned=is_period(source),
        spare=is_time(stream.last_name) or not stream.numeric,
        notes=(*stream.notes, *notes),
    )


def _described(stream: Stream, arrays: Mapping[str, Any], settings: FileSettings, path: Path) -> Stream:
    """With what a binned recording's other arrays say about its `features` and its `velocity`."""

    def text(name: str) -> str:
        return (
            "".join(texts_of(np.ravel(arrays[name])))
            if isinstance(arrays.get(name), np.ndarray) and arrays[name].size
            else ""
        )

    def flag(name: str) -> bool:
        return (
            isinstance(arrays.get(name), np.ndarray)
            and arrays[name].dtype.kind in "biuf"
            and bool(arrays[name].any())
        )

    own, name = "clinic_app_version" in arrays, stream.name.casefold()
    if name in ("velocity", settings.velocity.casefold()):
        return replace(stream, unit=text("velocity_unit"))
    if name not in ("features", settings.features.partition("[")[0].casefold()) or stream.kind != "signal":
        return replace(stream, own=own)
    stream = replace(stream, own=own, simulated=flag("simulated"), cued=own and flag("cued"))
    if "bin_s" not in arrays:
        unit, scale = standard_unit(text("unit"))
        return replace(stream, unit=unit, scale=scale)
    bands = int(_number(arrays.get("bands")) or 1)
    names = (
        tuple(texts_of(np.ravel(arrays["channels"])).tolist())
        if "channels" in arrays and not isinstance(arrays["channels"], Each)
        else stream.channels[: len(stream.channels) // bands]
    )
    if len(names) * bands != len(stream.channels):
        raise UserError(
            f"{path} names {len(names)} channels, but '{stream.name}' has {len(stream.channels)} columns."
        )
    noise = tuple(arrays["noise"].astype(float).ravel().tolist()) if own and "noise" in arrays else ()
    layout = Layout(
        names,
        _number(arrays["bin_s"]) or 0,
        text("feature"),
        text("unit"),
        bands,
        noise,
        text("recipe") * own,
    )
    return replace(stream, channels=names * bands, unit=layout.unit, layout=layout)
