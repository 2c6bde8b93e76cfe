"""NEV: spikes and events. They are read here, because neo starts a new segment at any packet that is out of order."""

import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.channels import ChannelType, channel_type
from clinic_app.formats.readers.nsx import c_text
from clinic_app.formats.stream import Stream, markers, spikes, unread
from clinic_app.formats.timeline import without_resets

HEADER_BYTES, EXTENDED_BYTES = 336, 32
NOISE_UNIT, LAST_ELECTRODE, COMMENT = 255, 2048, 0xFFFF
OVERFLOWED_NV = {21516: 152592.547}  # An analog input's step did not fit in 16 bits.


class Nev:
    def __init__(self, path: Path) -> None:
        data = np.memmap(path, np.uint8, "r")
        if bytes(data[:8]) not in (b"NEURALEV", b"BREVENTS"):
            raise ValueError("it does not start as a NEV file does")
        header_bytes, packet_bytes, self._ticks_hz = struct.unpack_from("<III", data.data, 12)
        if len(data) < header_bytes or (len(data) - header_bytes) % packet_bytes:
            raise ValueError("it ends in the middle of a packet")
        self._version = int(data[8]), int(data[9])
        self.microvolts: dict[int, float] = {}  # In one count, for each electrode that the header lists.
        self._labels: dict[int, str] = {}
        for at in range(HEADER_BYTES, header_bytes - EXTENDED_BYTES + 1, EXTENDED_BYTES):
            tag, electrode, nanovolts = struct.unpack_from("<8sH2xH", data.data, at)
            if tag == b"NEUEVWAV":
                self.microvolts[electrode] = OVERFLOWED_NV.get(nanovolts, nanovolts) / 1000
            elif tag == b"NEUEVLBL":
                self._labels[electrode] = c_text(bytes(data[at + 10 : at + 26]))
        stamp = np.dtype("<u8" if self._version[0] >= 3 else "<u4")
        fields: list[Any] = [("ticks", stamp), ("id", "<u2"), ("code", "u1"), ("spare", "u1")]
        self._packets = data[header_bytes:].view(
            [*fields, ("rest", "u1", (packet_bytes - stamp.itemsize - 4,))]
        )

    def streams(self, resets: tuple[tuple[float, float], ...] = ()) -> list[Stream]:
        """`resets` are those of the signal beside it, which was stamped by the same clock."""
        ids, codes = np.array(self._packets["id"]), np.array(self._packets["code"])
        stamps_s = self._packets["ticks"] / self._ticks_hz
        times_s = without_resets(stamps_s, resets)
        found = [*self._spikes(times_s, ids, codes), *self._events(times_s, ids, codes)]
        if len(times_s) and np.ptp(times_s - stamps_s) > 0.5:
            found = [
                replace(s, notes=("The NEV's clock was reset, and what follows is placed after it.",))
                for s in found
            ]
        if others := int(np.count_nonzero((ids > LAST_ELECTRODE) & (ids != COMMENT))):
            found.append(
                unread("other packets", f"{others:,} packets are neither spikes, inputs nor comments.")
            )
        return found

    def _spikes(self, times_s: Array, ids: Array, units: Array) -> list[Stream]:
        """Each unit, and each electrode's units together. An electrode that is silent today still has its column."""
        rows = np.flatnonzero((ids > 0) & (ids <= LAST_ELECTRODE))
        if not len(rows):
            return []
        rows = rows[np.lexsort((times_s[rows], units[rows], ids[rows]))]
        groups = np.split(rows, np.flatnonzero(np.diff(ids[rows].astype(int) * 256 + units[rows])) + 1)
        trains = {(int(ids[group[0]]), int(units[group[0]])): times_s[group] for group in groups}
        electrodes = sorted({e for e in self.microvolts if e <= LAST_ELECTRODE} | {e for e, _ in trains})
        heard = {electrode for electrode, unit in trains if unit != NOISE_UNIT}
        trains = dict(sorted((trains | {(e, 0): np.empty(0) for e in electrodes if e not in heard}).items()))
        kinds: dict[int, ChannelType] = {
            e: "analog" if channel_type(self._labels.get(e) or "0") == "analog" else "spikes"
            for e in electrodes
        }
        by_unit = spikes("spikes", [f"ch{e}#{unit}" for e, unit in trains], list(trains.values()))
        pooled = [
            np.concatenate([t for (e, unit), t in trains.items() if e == own and unit != NOISE_UNIT])
            for own in electrodes
        ]
        return [
            replace(by_unit, types=tuple("noise" if unit == NOISE_UNIT else kinds[e] for e, unit in trains)),
            replace(
                spikes("electrodes", [f"ch{e}" for e in electrodes], pooled),
                types=tuple(kinds.values()),
                spare=True,
            ),
        ]

    def _events(self, times_s: Array, ids: Array, codes: Array) -> list[Stream]:
        # Each port: the bits of the packet's reason that matter, their value, and which of its words holds the data.
        ports = {"digital_input_port": (0x81, 0x01, 0), "serial_input_port": (0x80, 0x80, 0)}
        if self._version < (2, 3):
            ports |= {f"analog_input_channel_{n}": (1 << n, 1 << n, n) for n in range(1, 6)}
            ports["periodic_sampling_events"] = (0x40, 0x40, 0)
        found = []
        for name, (mask, reason, word) in ports.items():
            if len(rows := np.flatnonzero((ids == 0) & (codes & mask == reason))):
                values = (
                    self._packets["rest"][rows, 2 * word : 2 * word + 2].copy().view("<i2" if word else "<u2")
                )
                found.append(markers(name, times_s[rows], values.ravel().astype(str).tolist()))
        if len(rows := np.flatnonzero(ids == COMMENT)):
            texts = [
                bytes(packet["rest"][4:])
                .decode("utf-16-le" if packet["code"] == 1 else "latin-1", "replace")
                .partition("\0")[0]
                for packet in self._packets[rows]
            ]
            found.append(markers("comments", times_s[rows], texts))
        return found
