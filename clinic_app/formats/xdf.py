"""XDF, as LabRecorder writes it."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.errors import UserError
from clinic_app.core.recording import numbered_channels
from clinic_app.formats.stream import Stream, markers, rows_of, unit_name

MAX_XDF_BYTES = 2 << 30  # The reader holds all of a file in memory.
HEADER_TAG, FOOTER_TAG = 2, 6


def xdf_streams(path: Path) -> list[Stream]:
    import pyxdf

    if path.stat().st_size > MAX_XDF_BYTES:
        raise UserError(
            f"{path} is over the {MAX_XDF_BYTES >> 30} GB limit for XDF. Record broadband as NSx or NWB."
        )
    with _complaints() as complaints:
        # Smoothing the times would misplace everything after a lost sample.
        streams, _ = pyxdf.load_xdf(io.BytesIO(_whole_chunks(path)), dejitter_timestamps=False)
    if complaints:
        raise ValueError(complaints[0])
    return [_stream(stream) for stream in streams]


def _whole_chunks(path: Path) -> bytes:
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
        logging.getLogger(__name__).warning(
            "%s was cut short. Its first %d bytes are whole, and are used.", path, at
        )
    elif open_streams > 0:
        logging.getLogger(__name__).warning(
            "%s was not closed by its recorder, so it may be cut short.", path
        )
    return data[:at]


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
    info, times_s = stream["info"], np.asarray(stream["time_stamps"])
    name, count, rate_hz = (
        info["name"][0] or "unnamed",
        int(info["channel_count"][0]),
        float(info["nominal_srate"][0]),
    )
    if info["channel_format"] == ["string"]:
        texts = [" ".join(sample) for sample in stream["time_series"]]
        return replace(markers(name, times_s, texts), channels=numbered_channels(count), rate_hz=rate_hz)
    try:
        described = info["desc"][0]["channels"][0]["channel"]
        labels, unit = (
            tuple(channel["label"][0] for channel in described),
            (described[0]["unit"] or [""])[0] or "",
        )
    except (TypeError, KeyError, IndexError):
        labels, unit = (), ""
    channels = labels if len(labels) == count and all(labels) else numbered_channels(count)
    return Stream(
        name,
        "signal",
        channels,
        len(times_s),
        rate_hz,
        rows_of(stream["time_series"]),
        times_s,
        unit=unit_name(unit),
    )
