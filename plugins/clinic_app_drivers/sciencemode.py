"""Frames of Hasomed's ScienceMode2 and ScienceMode4 serial protocols."""

import math
from abc import ABC, abstractmethod
from binascii import crc_hqx
from typing import NamedTuple

START, STOP, ESCAPE, KEY = 0xF0, 0x0F, 0x81, 0x55


class Frame(NamedTuple):
    number: int
    command: int
    data: bytes = b""


def period_half_ms(rate_hz: float) -> int:
    """Both protocols count the period in half milliseconds. Rounding it up never raises the rate."""
    return math.ceil(2000 / rate_hz - 1e-9)


def _escaped(data: bytes, always: bool = False) -> bytes:
    special = (START, STOP, ESCAPE)
    return b"".join(bytes([ESCAPE, b ^ KEY] if always or b in special else [b]) for b in data)


def _unescaped(data: bytes) -> bytes:
    first, *rest = data.split(bytes([ESCAPE]))
    return first + b"".join(bytes([part[0] ^ KEY]) + part[1:] for part in rest if part)


def _crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ (0x07 if crc & 0x80 else 0)) & 0xFF
    return crc


class Codec(ABC):
    """Frames are cut by their length field: the header's own bytes can look like a start or a stop."""

    header_bytes: int

    def __init__(self) -> None:
        self._buffer = b""

    @abstractmethod
    def encode(self, frame: Frame) -> bytes: ...

    @abstractmethod
    def _length(self, fields: bytes) -> int | None:
        """The whole frame's length by its header's fields; None if no frame is that long."""

    @abstractmethod
    def _decode(self, fields: bytes, body: bytes) -> Frame | None:
        """None if the checksum is wrong."""

    def feed(self, data: bytes) -> list[Frame]:
        """The frames that these bytes complete. Damaged ones are dropped."""
        buffer, frames, start = self._buffer + data, [], 0
        while (start := buffer.find(START, start)) >= 0 and len(buffer) - start >= self.header_bytes:
            body_start = start + self.header_bytes
            header = buffer[start + 1 : body_start]
            fields = bytes(byte ^ KEY for byte in header[1::2])
            length = self._length(fields) if set(header[::2]) == {ESCAPE} else None
            # A start byte cannot occur in a body, so one there shows that this frame was cut short.
            if length is None or START in buffer[body_start : start + length]:
                start += 1
            elif len(buffer) - start < length:
                break
            else:
                body, end = buffer[body_start : start + length - 1], buffer[start + length - 1]
                frame = self._decode(fields, body) if end == STOP else None
                frames += [frame] if frame else []
                start += length if frame else 1
        self._buffer = buffer[start:] if start >= 0 else b""
        return frames


class ScienceMode4(Codec):
    header_bytes = 9

    def encode(self, frame: Frame) -> bytes:
        body = _escaped((frame.number << 10 | frame.command).to_bytes(2, "big") + frame.data)
        fields = (len(body) + 10).to_bytes(2, "big") + crc_hqx(body, 0).to_bytes(2, "big")
        return bytes([START]) + _escaped(fields, always=True) + body + bytes([STOP])

    def _length(self, fields: bytes) -> int | None:
        length = int.from_bytes(fields[:2], "big")
        return length if 12 <= length <= 1200 else None

    def _decode(self, fields: bytes, body: bytes) -> Frame | None:
        content = _unescaped(body)
        if crc_hqx(body, 0) != int.from_bytes(fields[2:], "big") or len(content) < 2:
            return None
        word = int.from_bytes(content[:2], "big")
        return Frame(word >> 10, word & 0x3FF, content[2:])


class ScienceMode2(Codec):
    header_bytes = 5

    def encode(self, frame: Frame) -> bytes:
        body = _escaped(bytes([frame.number, frame.command]) + frame.data)
        return bytes([START]) + _escaped(bytes([_crc8(body), len(body)]), always=True) + body + bytes([STOP])

    def _length(self, fields: bytes) -> int | None:
        return fields[1] + 6 if 2 <= fields[1] <= 124 else None

    def _decode(self, fields: bytes, body: bytes) -> Frame | None:
        content = _unescaped(body)
        return (
            Frame(content[0], content[1], content[2:])
            if _crc8(body) == fields[0] and len(content) >= 2
            else None
        )
