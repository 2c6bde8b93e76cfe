"""XDF, as LabRecorder writes it."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.channels import channel_type, describe_channels
from clinic_app.core.errors import UserError
from clinic_app.core.recording import numbered_channels
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream, markers, rows_of, texts_of

MAX_XDF_BYTES = 2 << 30  # The reader holds all of a file in memory.
MOST_CODES = 256
HEADER_TAG, FOOTER_TAG = 2, 6


def streams(path: Path, settings: FileSettings) -> list[Stream]:
    import pyxdf

    if path.stat().st_size > MAX_XDF_BYTES:
        raise UserError(
            f"{path} is over the {MAX_XDF_BYTES >> 30} GB limit for XDF. Record broadband as NSx or NWB."
        )
    data, notes = _whole_chunks(path)
    with _complaints() as complaints:
        # Smoothing the times would misplace everything after a lost sample.
        loaded, _ = pyxdf.load_xdf(io.BytesIO(data), dejitter_timestamps=False)
    if complaints:
        raise ValueError(complaints[0])
    found = [replace(_stream(stream), notes=notes) for stream in loaded]
    names = [stream.name for stream in found]
    return [
        replace(s, path=f"{number}/{s.name}") if names.count(s.name) > 1 else s
        for number, s in enumerate(found, 1)
    ]


def _whole_chunks(path: Path) -> tuple[bytes, tuple[str, ...]]:
    """The reader takes a chunk that was cut off for a whole one, with wrong values. So it never sees one."""
    data, at, open_streams = path.read_bytes(), 4, 0
    if data[:4] != b"XDF:":
        raise ValueError("it does not start with XDF:")
    while at < len(data):
        if (width := data[at]) not in (1, 4, 8):
            raise ValueError(f"no chunk starts at byte {at}")
        end = at + 1 + width + int.from_bytes(data[at + 1 : at + 1 + width], "little")
        if end > len(data):
            break
        open_streams += {HEADER_TAG: 1, FOOTER_TAG: -1}.get(
            int.from_bytes(data[at + 1 + width : at + 3 + width], "little"), 0
        )
        at = end
    if at < len(data):
        return data[:at], (f"{path.name} was cut short. Its first {at:,} bytes are whole, and are used.",)
    return data, (f"{path.name} was not closed by its recorder, so it may be cut short.",) * (
        open_streams > 0
    )


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """The reader only logs the damage that it skips."""
    found: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        found.extend([record.getMessage()] if record.levelno >= logging.ERROR else [])
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(note)
    try:
        yield found
    finally:
        logger.removeFilter(note)


def _stream(stream: dict[str, Any]) -> Stream:
    info, times_s, rows = stream["info"], np.asarray(stream["time_stamps"]), stream["time_series"]
    name, count, rate_hz = (
        _text(info, "name") or "unnamed",
        int(_text(info, "channel_count")),
        float(_text(info, "nominal_srate")),
    )
    declared = _text(info, "type")
    marking = channel_type("0", declared) == "trigger" and (count == 1 or not rate_hz)
    if info["channel_format"] == ["string"]:
        texts = [" ".join(sample) for sample in rows]
        return replace(markers(name, times_s, texts), channels=numbered_channels(count), rate_hz=rate_hz)
    if not rate_hz and (
        marking or (count == 1 and len(np.unique(rows)) <= MOST_CODES)
    ):  # No rate means events.
        return markers(name, times_s, texts_of(rows).tolist() if len(times_s) else [])
    try:
        described = list(info["desc"][0]["channels"][0]["channel"])
    except (TypeError, KeyError, IndexError):
        described = []
    labels, kinds, units = (
        [_text(channel, key) for channel in described] for key in ("label", "type", "unit")
    )
    told = describe_channels(count, labels, kinds, units, declared)
    return Stream(
        name,
        "signal",
        told.names,
        len(times_s),
        rate_hz,
        rows_of(rows),
        times_s,
        unit=told.unit,
        scale=told.factors,
        types=told.types,
    )


def _text(element: Any, key: str) -> str:
    values = element.get(key) if element else None
    return str(values[0] or "").strip() if values else ""
