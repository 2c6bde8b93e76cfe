"""The append-only record file: checksummed chunks, and no footer.

A chunk is `CLNC`, the byte lengths of its JSON and of its data, a CRC-32 of those lengths, a CRC-32 of what
follows, the JSON, and the data. The JSON lists the arrays in the data. The first chunk states the format.
"""

import json
import math
import os
import struct
import zlib
from collections.abc import Generator, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from clinic_app.core.arrays import Array, Json
from clinic_app.core.documents import stamp, unstamp
from clinic_app.core.errors import UserError
from clinic_app.core.files import create_private

RECORD_VERSION = 1
MAGIC = b"CLNC"
MAX_JSON_BYTES = 8 << 20
MAX_DATA_BYTES = 256 << 20
_HEAD = struct.Struct("<4sIIII")


@dataclass(frozen=True)
class Entry:
    meta: Json
    arrays: dict[str, Array] = field(default_factory=dict)


def encode(meta: Json, arrays: Mapping[str, Array] | None = None, compress: bool = True) -> bytes:
    little = {name: a.astype(a.dtype.newbyteorder("<"), copy=False) for name, a in (arrays or {}).items()}
    listing = [[name, values.dtype.str, values.shape] for name, values in little.items()]
    data = b"".join(values.tobytes() for values in little.values())
    compress = compress and bool(data)
    text = json.dumps({"meta": meta, "arrays": listing, "zlib": compress}, allow_nan=False).encode()
    if len(text) > MAX_JSON_BYTES or len(data) > MAX_DATA_BYTES:
        raise UserError("An entry is too large for the record.")
    data = zlib.compress(data, 1) if compress else data
    lengths_crc = zlib.crc32(struct.pack("<II", len(text), len(data)))
    return (
        _HEAD.pack(MAGIC, len(text), len(data), lengths_crc, zlib.crc32(data, zlib.crc32(text))) + text + data
    )


class ChunkWriter:
    """Each `append` is on disk when it returns. Raises `OSError` when the disk refuses."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    @classmethod
    def create(cls, path: Path, header: Json) -> "ChunkWriter":
        writer = cls(create_private(path))
        try:
            writer.append(stamp("record", RECORD_VERSION, header))
        except OSError:
            writer.close()
            raise
        return writer

    @classmethod
    def extend(cls, path: Path) -> "ChunkWriter":
        """Add to an existing record. Readers skip a half-written chunk that a crash left at its end."""
        return cls(path.open("ab"))

    def append(self, meta: Json, arrays: Mapping[str, Array] | None = None, compress: bool = True) -> None:
        self._file.write(encode(meta, arrays, compress))
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with suppress(OSError):  # Only a failed append leaves anything to flush, and that one has raised.
            self._file.close()


class ChunkReader:
    """Reads every whole chunk. Afterwards `cut` tells of a torn end, and `damaged` of losses before it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.cut = False
        self.damaged = 0

    def header(self) -> Json | None:
        """The first chunk, or None if a crash came before it was written."""
        chunks = self._chunks()
        first = next(chunks, None)
        chunks.close()
        if first is not None and self.damaged:
            raise UserError(f"The start of {self.path} is damaged, so the rest cannot be interpreted.")
        return None if first is None else unstamp(first.meta, "record", RECORD_VERSION, self.path)

    def entries(self) -> Iterator[Entry]:
        """The chunks after the header, one in memory at a time."""
        if self.header() is not None:
            yield from islice(self._chunks(), 1, None)

    def _chunks(self) -> Generator[Entry, None, None]:
        self.cut, self.damaged = False, 0
        try:
            with self.path.open("rb") as file:
                size, position = os.fstat(file.fileno()).st_size, 0
                while position < size:
                    file.seek(position)
                    entry, position = _read_chunk(file, size)
                    if entry is None:
                        self.cut = True
                        position = _next_magic(file, position)
                        continue
                    self.damaged += self.cut
                    self.cut = False
                    yield entry
        except OSError as error:
            raise UserError(f"Cannot read {self.path}: {error.strerror or error}.") from error


def _read_chunk(file: BinaryIO, size: int) -> tuple[Entry | None, int]:
    """The chunk at the file's position, or None if it is not whole; and where to look for the next."""
    start = file.tell()
    head = file.read(_HEAD.size)
    if len(head) < _HEAD.size:
        return None, size
    magic, text_bytes, data_bytes, lengths_crc, body_crc = _HEAD.unpack(head)
    end = start + _HEAD.size + text_bytes + data_bytes
    if magic != MAGIC or zlib.crc32(head[4:12]) != lengths_crc or end > size:
        return None, start + 1
    if text_bytes > MAX_JSON_BYTES or data_bytes > MAX_DATA_BYTES + (1 << 20):
        return None, start + 1
    text, data = file.read(text_bytes), file.read(data_bytes)
    if zlib.crc32(data, zlib.crc32(text)) != body_crc:
        return None, start + 1
    try:
        return _decode(json.loads(text), data), end
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError, SyntaxError, zlib.error):
        return None, end


def _decode(description: Json, data: bytes) -> Entry:
    if description["zlib"]:
        data = zlib.decompressobj().decompress(data, MAX_DATA_BYTES)
    arrays, offset = {}, 0
    for name, type_code, shape in description["arrays"]:
        dtype, count = np.dtype(str(type_code)), math.prod(map(int, shape))
        if dtype.kind not in "biufU" or count < 0:
            raise ValueError("not a plain array")
        arrays[str(name)] = np.frombuffer(data, dtype, count, offset).reshape(shape)
        offset += count * dtype.itemsize
    return Entry({**description["meta"]}, arrays)


def _next_magic(file: BinaryIO, position: int) -> int:
    while True:
        file.seek(position)
        window = file.read(4096)
        if (found := window.find(MAGIC)) >= 0:
            return position + found
        if len(window) < 4096:
            return position + len(window)
        position += len(window) - len(MAGIC)
