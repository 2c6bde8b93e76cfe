"""NSx: continuous samples, in blocks that each have a time, or with a PTP time for every sample."""

import struct
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.channels import channel_type, is_neural
from clinic_app.core.units import MICROVOLTS, standard_unit
from clinic_app.core.words import listed
from clinic_app.formats.stream import Stream, rows_of

CLOCK_HZ = 30_000
HEADER_BYTES = 314
_CHANNEL = np.dtype(
    [
        ("tag", "S2"),
        ("id", "<u2"),
        ("label", "S16"),
        ("pin", "V2"),
        ("digital", "<i2", 2),
        ("analog", "<i2", 2),
        ("unit", "S16"),
        ("filters", "V20"),
    ]
)


class _Seconds:
    """Worked out when asked for: an hour at 30 kHz would otherwise take a gigabyte."""

    def __init__(self, ticks: Array, per_second: int) -> None:
        self._ticks, self._per_second = ticks, per_second

    def __getitem__(self, rows: Any) -> Array:
        return np.asarray(self._ticks[rows] / self._per_second)


def c_text(value: bytes) -> str:
    return value.partition(b"\0")[0].decode("latin-1").strip()


def nsx_streams(path: Path, microvolts: Mapping[int, float]) -> list[Stream]:
    """The electrodes, and then the analog inputs. The oldest files leave their `microvolts` a count to the NEV."""
    data, name = np.memmap(path, np.uint8, "r"), f"nsx{path.suffix[-1]}"
    whole, units = _oldest(data, name, microvolts) if bytes(data[:8]) == b"NEURALSG" else _newer(data, name)
    kinds = list(map(channel_type, whole.channels))
    if "uv" in map(
        str.casefold, units
    ):  # Beside electrodes in microvolts, only analog inputs are in millivolts.
        kinds = [
            "analog" if unit.casefold() == "mv" else kind for unit, kind in zip(units, kinds, strict=True)
        ]
    if not any(map(is_neural, kinds)):
        kinds = ["analog"] * len(kinds)
    standard = [standard_unit(unit) for unit in units]
    factors = np.array([factor for _, factor in standard])
    whole = replace(whole, types=tuple(kinds), scale=whole.scale * factors, offset=whole.offset * factors)
    analog = [place for place, kind in enumerate(kinds) if kind == "analog"]
    groups = [group for group in ([p for p in range(len(kinds)) if p not in analog], analog) if group]
    found = [
        replace(whole.columns(group) if len(groups) > 1 else whole, picked=False, unit=standard[group[0]][0])
        for group in groups
    ]
    if len(found) == 1:
        return found
    note = f"The analog inputs ({listed(found[1].channels)}) are no part of the signal. They are in '{name}_analog'."
    return [replace(found[0], notes=(note,)), replace(found[1], name=f"{name}_analog")]


def _oldest(data: Array, name: str, microvolts: Mapping[int, float]) -> tuple[Stream, list[str]]:
    period, count = struct.unpack_from("<II", data.data, 24)
    ids = np.frombuffer(data, "<u4", count, 32).tolist()
    rows = data[32 + 4 * count :].view("<i2").reshape(-1, count)
    names = tuple(f"chan{n}" if n < 129 else f"ainp{n - 128}" for n in ids)
    scale = np.array([microvolts.get(n, 1.0) for n in ids])
    units = [MICROVOLTS if n in microvolts else "" for n in ids]
    return Stream(name, "signal", names, len(rows), CLOCK_HZ / period, rows_of(rows), scale=scale), units


def _newer(data: Array, name: str) -> tuple[Stream, list[str]]:
    if bytes(data[:8]) not in (b"NEURALCD", b"BRSMPGRP"):
        raise ValueError("it does not start as an NSx file does")
    (at,), (period, ticks_hz), (count,) = (
        struct.unpack_from(f, data.data, o) for f, o in (("<I", 10), ("<II", 286), ("<I", 310))
    )
    channels = np.frombuffer(data, _CHANNEL, count, HEADER_BYTES)
    names = [c_text(label) for label in channels["label"]]
    if len(set(names)) < count or not all(names):
        names = [f"{label} #{n}".strip() for label, n in zip(names, channels["id"], strict=True)]
    digital, analog = channels["digital"].astype(float), channels["analog"].astype(float)
    scale = np.diff(analog)[:, 0] / np.where(np.diff(digital)[:, 0], np.diff(digital)[:, 0], np.nan)
    offset = analog[:, 0] - digital[:, 0] * scale
    stream = Stream(
        name, "signal", tuple(names), 0, CLOCK_HZ / period, scale=scale, offset=np.round(offset, 9)
    )
    stamp = "<u8" if data[8] >= 3 else "<u4"
    packet = np.dtype([("flag", "u1"), ("ticks", stamp), ("samples", "<u4"), ("values", "<i2", (count,))])
    units = [c_text(unit) for unit in channels["unit"]]
    if len(data) > at and (len(data) - at) % packet.itemsize == 0:
        packets = data[at:].view(packet)
        probed = packets[:: max(1, len(packets) // 1000)]
        if (probed["samples"] == 1).all() and (probed["flag"] == 1).all():
            times_s = _Seconds(packets["ticks"], ticks_hz)
            return replace(
                stream, samples=len(packets), read=rows_of(packets["values"]), times_s=times_s
            ), units
    return _in_blocks(stream, data, at, struct.Struct("<BQI" if data[8] >= 3 else "<BII"), ticks_hz), units


def _in_blocks(stream: Stream, data: Array, at: int, head: struct.Struct, ticks_hz: int) -> Stream:
    """Every block is walked, so that a cut file is never read as a shorter one or past its end."""
    assert stream.rate_hz
    blocks, edges, width = [], [0], len(stream.channels)
    resumes: list[tuple[int, float]] = []
    while at < len(data):
        flag, ticks, samples = head.unpack_from(data.data, at) if at + head.size <= len(data) else (1, 0, 1)
        start, at = at + head.size, at + head.size + 2 * samples * width
        if flag != 1 or at > len(data):
            raise ValueError(
                "it ends in the middle of a data block"
                if flag == 1
                else f"no data block starts at byte {start}"
            )
        if samples:
            due_s = resumes[-1][1] + (edges[-1] - resumes[-1][0]) / stream.rate_hz if resumes else np.inf
            if abs(ticks / ticks_hz - due_s) > 0.75 / stream.rate_hz:
                resumes.append((edges[-1], ticks / ticks_hz))
            blocks.append(data[start:at].view("<i2").reshape(samples, width))
            edges.append(edges[-1] + samples)

    def read(start: int, stop: int) -> Array:
        first, last = bisect_right(edges, start) - 1, bisect_left(edges, stop)
        return np.vstack(
            [
                blocks[n][max(start - edges[n], 0) : stop - edges[n]]
                for n in range(first, min(last, len(blocks)))
            ]
        )

    return replace(
        stream,
        samples=edges[-1],
        read=read,
        start_s=resumes[0][1] if resumes else 0.0,
        resumes=tuple(resumes[1:]),
    )
