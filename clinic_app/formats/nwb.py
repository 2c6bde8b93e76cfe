"""Reading NWB. Signals are read a piece at a time."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from clinic_app.core.recording import Layout, numbered_channels
from clinic_app.formats.stream import Stream, markers, rows_of, spikes, unit_name

OURS = "clinic-app "  # Starts the comments of a series whose layout, or whose labels, follow as JSON.
MAX_TIMESTAMPS = 20_000_000


@contextmanager
def nwb_streams(path: Path) -> Iterator[list[Stream]]:
    from pynwb import NWBHDF5IO, TimeSeries

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About the schema versions of older files.
        with NWBHDF5IO(path, "r", load_namespaces=True) as io:
            file = io.read()
            series = [item for item in file.objects.values() if isinstance(item, TimeSeries)]
            streams = [_series(item) for item in series if 0 < len(np.shape(item.data)) <= 2]
            if file.units is not None and "spike_times" in file.units.colnames:
                trains = [np.asarray(times_s) for times_s in file.units["spike_times"][:]]
                streams.append(spikes("units", [str(unit) for unit in file.units.id[:]], trains))
            yield sorted(streams, key=lambda stream: stream.name) + _trials(file.trials)


def _series(series: Any) -> Stream:
    shape, times_s, rate_hz = (*series.data.shape, 1), None, series.rate
    if series.timestamps is not None:
        times_s = np.asarray(series.timestamps[:MAX_TIMESTAMPS])
        rate_hz = (
            float(f"{1 / step_s:.7g}")
            if len(times_s) > 1 and (step_s := np.median(np.diff(times_s))) > 0
            else None
        )
        times_s = times_s if len(times_s) == shape[0] else None
    start_s = series.starting_time or (
        float(series.timestamps[0]) if series.timestamps is not None and shape[0] else 0.0
    )
    unit, scale = (
        ("microvolts", 1e6 * series.conversion)
        if series.unit == "volts"
        else (unit_name(series.unit), series.conversion)
    )
    stream = Stream(
        series.name,
        "signal",
        numbered_channels(shape[1]),
        shape[0],
        rate_hz and float(rate_hz),
        rows_of(series.data),
        times_s,
        start_s,
        unit=unit,
        scale=float(scale),
    )
    details = json.loads(series.comments.removeprefix(OURS)) if series.comments.startswith(OURS) else {}
    if "labels" in details:
        return replace(stream, read=rows_of(np.array(details["labels"])[series.data[:]]))
    if "layout" in details:
        return replace(
            stream,
            layout=TypeAdapter(Layout).validate_python(details["layout"]),
            simulated=bool(details["simulated"]),
            cued=bool(details.get("cued")),
        )
    return stream


def _trials(table: Any) -> list[Stream]:
    """The trials themselves, and each column that could serve as their label."""
    if table is None:
        return []
    starts_s, stops_s = (np.asarray(table[name][:], float) for name in ("start_time", "stop_time"))
    streams = [markers("trials", starts_s, [""] * len(starts_s), stops_s)]
    for name in table.colnames:
        data = table[name].data
        if type(table[name]).__name__ == "VectorData" and len(data.shape) == 1 and data.dtype.kind in "OSUib":
            texts = [
                value.decode(errors="replace") if isinstance(value, bytes) else str(value)
                for value in data[:]
            ]
            streams.append(markers(f"trials/{name}", starts_s, texts, stops_s))
    return streams
