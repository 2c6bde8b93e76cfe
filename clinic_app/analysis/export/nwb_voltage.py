"""A session's raw voltage in an NWB file, a piece at a time, so that memory does not grow with it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from hdmf.data_utils import AbstractDataChunkIterator, DataChunk
from pynwb import H5DataIO, NWBFile, TimeSeries
from pynwb.ecephys import ElectricalSeries

from clinic_app.analysis.export.contents import Contents
from clinic_app.core.arrays import Array
from clinic_app.formats.timeline import stamped_timeline
from clinic_app.store.chunks import ChunkReader

EVEN_WITHIN_S = 0.002
PIECE_ROWS = 1_000_000


class _Pieces(AbstractDataChunkIterator):
    def __init__(self, pieces: Iterator[Array], like: Array) -> None:
        self._pieces, self._like, self._written = pieces, like, 0

    def __iter__(self) -> "_Pieces":
        return self

    def __next__(self) -> DataChunk:
        piece = next(self._pieces)
        self._written += len(piece)
        rows = slice(self._written - len(piece), self._written)
        return DataChunk(piece, (rows, *(slice(0, size) for size in piece.shape[1:])))

    def recommended_chunk_shape(self) -> tuple[int, ...]:
        return 8192, *self._like.shape[1:]

    def recommended_data_shape(self) -> tuple[int, ...]:
        return 0, *self._like.shape[1:]

    @property
    def dtype(self) -> Any:
        return self._like.dtype

    @property
    def maxshape(self) -> tuple[int | None, ...]:
        return None, *self._like.shape[1:]


class _Stamps:
    """Each sample's stamp, counted back from that of its chunk's last."""

    def __init__(self, path: Path, rate_hz: float) -> None:
        chunks = [
            (e.arrays["lengths"].copy(), e.arrays["time_s"].copy()) for e in ChunkReader(path).entries()
        ]
        lengths, self._times_s = map(np.concatenate, zip(*chunks, strict=True))
        self.lasts, self._rate_hz = np.cumsum(lengths) - 1, rate_hz

    def __getitem__(self, span: slice) -> Array:
        rows = np.arange(span.start, span.stop)
        chunk = np.searchsorted(self.lasts, rows)
        return np.asarray(self._times_s[chunk] - (self.lasts[chunk] - rows) / self._rate_hz)


def _timing(path: Path, rate_hz: float, origin_s: float) -> dict[str, Any]:
    """In NWB a rate promises even spacing, so after any gap each sample gets its own time."""
    stamps = _Stamps(path, rate_hz)
    samples = int(stamps.lasts[-1]) + 1
    timeline = stamped_timeline(stamps, samples, rate_hz) if samples > 1 else None
    if timeline is None or np.ptp(timeline.knot_times_s - timeline.knot_rows / rate_hz) < EVEN_WITHIN_S:
        start_s = timeline.span_s[0] if timeline else float(stamps[0:1][0])
        return {"starting_time": max(0.0, start_s - origin_s), "rate": rate_hz}
    pieces = (
        timeline.times_at(np.arange(start, min(start + PIECE_ROWS, samples))) - origin_s
        for start in range(0, samples, PIECE_ROWS)
    )
    return {"timestamps": H5DataIO(_Pieces(pieces, np.empty(0)), compression="gzip", compression_opts=1)}


def add_voltage(file: NWBFile, contents: Contents) -> None:
    for number, block in contents.blocks:
        path, source = block.path.with_suffix(".voltage"), block.header["source"]
        if not path.exists() or (first := next(ChunkReader(path).entries(), None)) is None:
            continue
        pieces = _Pieces(
            (entry.arrays["samples"] for entry in ChunkReader(path).entries()), first.arrays["samples"]
        )
        common = {
            "name": f"voltage_block_{number}",
            "description": "The source's samples as they arrived. Gaps are not filled.",
            "data": H5DataIO(pieces, compression="gzip", compression_opts=1),
            **_timing(path, float(source["rate_hz"]), contents.origin_s),
        }
        if source["unit"] != "microvolts":
            file.add_acquisition(
                TimeSeries(unit=source["unit"] or "n.a.", conversion=float(source["scale"]), **common)
            )
            continue
        if file.electrodes is None:
            device = file.create_device(name="amplifier", description="The source of the signal")
            group = file.create_electrode_group(
                "array", description="All channels", location="unknown", device=device
            )
            file.add_electrode_column("label", "The channel's name")
            for label in source["channels"]:
                file.add_electrode(group=group, location="unknown", label=label)
        electrodes = file.create_electrode_table_region(list(range(len(source["channels"]))), "All channels")
        file.add_acquisition(
            ElectricalSeries(electrodes=electrodes, conversion=source["scale"] * 1e-6, **common)
        )
