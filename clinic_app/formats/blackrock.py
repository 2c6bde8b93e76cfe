"""Blackrock's NSx and NEV files. An NSx file brings the spikes and events of the NEV beside it."""

import logging
import struct
import warnings
import weakref
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.formats.stream import Stream, markers, spikes, unit_name

GAP_TOLERANCE_MS = 2.0  # A longer gap starts a new segment.


def blackrock_streams(path: Path) -> list[Stream]:
    from neo.rawio import BlackrockRawIO

    is_nev = path.suffix.lower() == ".nev"
    (_check_nev if is_nev else _check_nsx)(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        reader = BlackrockRawIO(
            str(path), nsx_to_load=[] if is_nev else int(path.suffix[-1]), gap_tolerance_ms=GAP_TOLERANCE_MS
        )
        # neo keeps its files open, and has no way to close them. The streams read lazily, so they close with it.
        files: dict[int, BinaryIO] = {}
        reader._nsx_fids = files
        weakref.finalize(reader, _close, files)
        reader.logger.setLevel(logging.ERROR)
        reader.parse_header()
        segments = range(reader.segment_count(0))
        signals = [_signal(reader, index, segments) for index in range(reader.signal_streams_count())]
        return [*signals, *_spikes(reader, segments), *_events(reader, segments)]


def _close(files: dict[int, BinaryIO]) -> None:
    for file in files.values():
        file.close()


def _check_nev(path: Path) -> None:
    with path.open("rb") as file:
        header_bytes, packet_bytes = struct.unpack_from("<II", file.read(20), 12)
    size = path.stat().st_size
    if size < header_bytes or (size - header_bytes) % packet_bytes:
        raise ValueError("it ends in the middle of a packet")


def _check_nsx(path: Path) -> None:
    """Walk the data blocks, so that a cut file is never read as a shorter one or past its end."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(314)
        if head[:8] not in (b"NEURALCD", b"BRSMPGRP"):
            return  # Specification 2.1 states no lengths.
        block = struct.Struct("<BQI" if head[8] >= 3 else "<BII")
        (at,), (channels,) = struct.unpack_from("<I", head, 10), struct.unpack_from("<I", head, 310)
        while at + block.size <= size:
            file.seek(at)
            flag, _, samples = block.unpack(file.read(block.size))
            step = block.size + 2 * samples * channels
            if flag != 1:
                raise ValueError(f"no data block starts at byte {at}")
            # With PTP every sample is a block of its own.
            at += (size - at) // step * step or step if samples == 1 and head[8] >= 3 else step
    if at != size:
        raise ValueError("it ends in the middle of a data block")


def _signal(reader: Any, index: int, segments: range) -> Stream:
    description = reader.header["signal_streams"][index]
    channels = reader.header["signal_channels"][
        reader.header["signal_channels"]["stream_id"] == description["id"]
    ]
    edges = np.cumsum([0, *(reader.get_signal_size(0, segment, index) for segment in segments)]).tolist()
    rate_hz = float(reader.get_signal_sampling_rate(index))
    starts_s = np.array([reader.get_signal_t_start(0, segment, index) for segment in segments])

    def read(start: int, stop: int) -> Array:
        spans = [(s, max(start - edges[s], 0), min(stop, edges[s + 1]) - edges[s]) for s in segments]
        return np.vstack([reader.get_analogsignal_chunk(0, s, a, b, index) for s, a, b in spans if b > a])

    class Times:
        """Worked out when asked for: an hour at 30 kHz would otherwise take a gigabyte."""

        def __getitem__(self, rows: Array) -> Array:
            segment = np.searchsorted(edges, rows, side="right") - 1
            return np.asarray(starts_s[segment] + (rows - np.take(edges, segment)) / rate_hz)

    times: Any = Times()
    names, unit, gain = (
        tuple(map(str, channels["name"])),
        unit_name(str(channels["units"][0])),
        float(channels["gain"][0]),
    )
    return Stream(
        str(description["name"]), "signal", names, edges[-1], rate_hz, read, times, unit=unit, scale=gain
    )


def _spikes(reader: Any, segments: range) -> list[Stream]:
    units = [str(name) for name in reader.header["spike_channels"]["name"]]
    times_s = [
        np.concatenate(
            [
                reader.rescale_spike_timestamp(reader.get_spike_timestamps(0, s, unit), "float64")
                for s in segments
            ]
        )
        for unit in range(len(units))
    ]
    return [spikes("spikes", units, times_s)] if units else []


def _events(reader: Any, segments: range) -> list[Stream]:
    found = []
    for index, name in enumerate(reader.header["event_channels"]["name"]):
        parts = [reader.get_event_timestamps(0, segment, index) for segment in segments]
        if texts := [str(label) for _, _, labels in parts for label in labels]:
            times_s = np.concatenate(
                [reader.rescale_event_timestamp(stamps, "float64", index) for stamps, _, _ in parts]
            )
            found.append(markers(str(name), times_s, texts))
    return found
