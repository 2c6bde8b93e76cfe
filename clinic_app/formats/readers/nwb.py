"""Reading NWB. Signals and their stamps are read a piece at a time."""

import json
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from clinic_app.core.channels import ChannelType
from clinic_app.core.recording import Layout, numbered_channels
from clinic_app.core.units import standard_unit
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream, markers, rows_of, spikes, texts_of, unread

OURS = "clinic-app "  # Starts the comments of a series whose layout, or whose labels, follow as JSON.
_LABEL_COLUMNS = ("label", "channel_name", "name")
_QUALITY_COLUMNS = ("quality", "kslabel", "group", "label", "cluster_group")


@contextmanager
def streams(path: Path, settings: FileSettings) -> Iterator[list[Stream]]:
    from pynwb import NWBHDF5IO, TimeSeries
    from pynwb.epoch import TimeIntervals
    from pynwb.misc import Units

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About the schema versions of older files.
        with NWBHDF5IO(path, "r", load_namespaces=True) as io:
            file, found = io.read(), []
            for item in sorted(file.objects.values(), key=lambda item: item.name):
                own: list[Stream] = []
                if isinstance(item, TimeSeries | Units):
                    own = [_series(item) if isinstance(item, TimeSeries) else _units(item)]
                elif isinstance(item, TimeIntervals):
                    own = _intervals(item)
                elif hasattr(item, "colnames") and item.name != "electrodes":
                    own = [unread(item.name, "It is a table with neither times nor spikes.")]
                place = io.manager.get_builder(item).path.removeprefix("root/") if own else ""
                found += [replace(stream, path=place + stream.name.removeprefix(item.name)) for stream in own]
            bad = file.invalid_times
            invalid_s = None if bad is None else np.column_stack([bad["start_time"][:], bad["stop_time"][:]])
            yield [replace(stream, invalid_s=invalid_s) for stream in found]


def _series(series: Any) -> Stream:
    shape, stamps_s = (
        np.shape(series.data) if not hasattr(series.data, "shape") else series.data.shape,
        series.timestamps,
    )
    if not 0 < len(shape) <= 2 or getattr(series, "external_file", None) is not None:
        return unread(
            series.name,
            f"It is {type(series).__name__} data in {len(shape)} dimensions, not rows of channels.",
        )
    if stamps_s is not None and len(stamps_s) != shape[0]:
        return unread(series.name, f"It has {shape[0]} rows but {len(stamps_s)} timestamps.")
    if stamps_s is not None and series.data.dtype.kind in "OSU":
        return markers(series.name, stamps_s[:], texts_of(series.data[:]).tolist() if shape[0] else [])
    unit, factor = standard_unit(series.unit)
    each = getattr(series, "channel_conversion", None)
    stream = Stream(
        series.name,
        "signal",
        _electrode_names(series, (*shape, 1)[1]),
        shape[0],
        series.rate and float(series.rate),
        rows_of(series.data),
        stamps_s,
        float(series.starting_time or 0),
        unit=unit,
        scale=factor * float(series.conversion) * (1.0 if each is None else np.asarray(each[:], float)),
        offset=factor * float(getattr(series, "offset", 0)),
    )
    details = json.loads(series.comments.removeprefix(OURS)) if series.comments.startswith(OURS) else {}
    if "labels" in details:
        return replace(stream, read=rows_of(np.array(details["labels"])[series.data[:]]))
    if "layout" in details:
        layout = TypeAdapter(Layout).validate_python(details["layout"])
        return replace(
            stream,
            channels=layout.channels * layout.bands,
            rate_hz=1 / layout.bin_s,
            scale=1.0,
            unit=layout.unit,
            layout=layout,
            own=True,
            simulated=bool(details["simulated"]),
            cued=bool(details.get("cued")),
        )
    return stream


def _electrode_names(series: Any, count: int) -> tuple[str, ...]:
    region = getattr(series, "electrodes", None)
    if region is None or len(rows := np.asarray(region.data[:])) != count:
        return numbered_channels(count)
    for column in (name for name in _LABEL_COLUMNS if name in region.table.colnames):
        names = texts_of(np.asarray(region.table[column].data[:]))[rows].tolist()
        if len(set(names)) == count and all(names):
            return tuple(names)
    return tuple(f"electrode {number}" for number in np.asarray(region.table.id[:])[rows])


def _units(table: Any) -> Stream:
    if "spike_times" not in table.colnames:
        return unread(table.name, "Its units have no spike times.")
    names = [str(unit) for unit in table.id[:]]
    if names == [str(row) for row in range(len(names))] and "electrodes" in table.colnames:
        names = _by_electrode(table) or names
    found = spikes(table.name, names, [np.asarray(times_s, float) for times_s in table["spike_times"][:]])
    if "obs_intervals" in table.colnames:
        always = np.array([[-np.inf, np.inf]])
        spans = [np.asarray(own, float).reshape(-1, 2) for own in table["obs_intervals"][:]]
        found = replace(found, observed_s=[own if len(own) else always for own in spans])
    types: list[ChannelType] = list(found.types)
    for column in (name for name in table.colnames if name.casefold() in _QUALITY_COLUMNS):
        if len(values := np.asarray(table[column].data[:])) == len(names) and values.dtype.kind in "OSU":
            types = [
                "noise" if text.casefold() in ("noise", "artifact") else kind
                for text, kind in zip(texts_of(values).tolist(), types, strict=True)
            ]
    return replace(found, types=tuple(types))


def _by_electrode(table: Any) -> list[str]:
    """Row numbers are no identity, so such units go by their electrode and their turn on it."""
    column = table["electrodes"]
    region = getattr(column, "target", column)
    rows = np.asarray(region.data[:])
    if len(rows) != len(table):
        return []
    turns: Counter[int] = Counter()
    names = []
    for electrode in np.asarray(region.table.id[:])[rows].tolist():
        turns[electrode] += 1
        names.append(f"electrode {electrode} unit {turns[electrode]}")
    return names


def _intervals(table: Any) -> list[Stream]:
    """The intervals themselves, and each column that could serve as their label."""
    starts_s, stops_s = (np.asarray(table[name].data[:], float) for name in ("start_time", "stop_time"))
    found = [
        replace(markers(table.name, starts_s, [""] * len(starts_s), stops_s), spare=table.name != "trials")
    ]
    for name in (name for name in table.colnames if name not in ("start_time", "stop_time") and len(table)):
        column, title = table[name], f"{table.name}/{name}"
        if name == "tags":
            values = np.array(
                [", ".join(texts_of(np.asarray(tags))) if len(tags) else "" for tags in column[:]]
            )
        elif (
            type(column).__name__ == "VectorData"
            and len(column.data.shape) <= 2
            and column.data.dtype.kind in "OSUiubf"
        ):
            values = np.asarray(column.data[:])
        else:
            found.append(unread(title, "It has a list or a reference for each interval, not one value."))
            continue
        found.append(replace(markers(title, starts_s, texts_of(values).tolist(), stops_s), spare=True))
    return found
