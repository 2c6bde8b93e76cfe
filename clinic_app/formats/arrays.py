"""Streams from files of named arrays: `.npz`, MATLAB and CSV."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.npz import read_npz
from clinic_app.core.recording import MAX_CHANNELS, numbered_channels
from clinic_app.formats.binned import MAX_RECORDING_BYTES
from clinic_app.formats.csv_recording import read_csv_arrays
from clinic_app.formats.stream import Stream

RATE_NAMES = ("rate_hz", "fs", "srate", "samplerate", "sampling_rate")
MAX_DEPTH = 6


class _Transposed:
    """MATLAB 7.3 stores columns first. Rows are read only when they are asked for."""

    def __init__(self, dataset: Any) -> None:
        self._dataset, self.shape, self.dtype = dataset, dataset.shape[::-1], dataset.dtype

    def __getitem__(self, index: Any) -> Array:
        return np.asarray(self._dataset[index[::-1] if isinstance(index, tuple) else (..., index)]).T

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        if np.prod(self.shape, dtype=float) * self.dtype.itemsize > MAX_RECORDING_BYTES:
            raise UserError(
                f"An array is over the limit of {MAX_RECORDING_BYTES >> 30} GB for binned features."
            )
        return self[:]


@contextmanager
def named_arrays(path: Path) -> Iterator[dict[str, Any]]:
    """Fields of MATLAB structs are named as in `data.spikes`."""
    if path.suffix.lower() == ".npz":
        yield read_npz(path, MAX_RECORDING_BYTES)
    elif path.suffix.lower() != ".mat":
        yield read_csv_arrays(path)
    else:
        import h5py

        if h5py.is_hdf5(path):
            with h5py.File(path, "r") as file:
                yield dict(_flattened(file, "", 0))
        else:
            from scipy.io import loadmat

            yield dict(_flattened(loadmat(path, simplify_cells=True), "", 0))


def _flattened(group: Any, prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    for name in (name for name in group if not name.startswith(("__", "#"))):
        if hasattr(group, "file") and type(group.get(name, getlink=True)).__name__ != "HardLink":
            continue  # A link could lead to another file.
        value = group[name]
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.", depth + 1) if depth < MAX_DEPTH else ()
        elif hasattr(value, "attrs"):
            yield prefix + name, _from_hdf5(value)
        elif hasattr(value, "toarray"):
            yield prefix + name, value.toarray()
        elif not isinstance(value, list):  # An array of structs.
            yield prefix + name, np.asarray(value)


def _from_hdf5(dataset: Any) -> Any:
    kind = dataset.attrs.get("MATLAB_class", b"")
    if dataset.attrs.get("MATLAB_empty"):
        return np.array([""] if kind == b"char" else [])
    if kind == b"char":
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(dataset[()].T)])
    if kind == b"cell":
        cells = [dataset.file[reference] for reference in dataset[()].ravel()]
        texts = all(cell.attrs.get("MATLAB_class") == b"char" for cell in cells)
        return np.array([_from_hdf5(cell)[0] for cell in cells] if texts else [])
    return _Transposed(dataset) if dataset.ndim == 2 and dataset.size > 1 else np.asarray(dataset[()]).T


def array_streams(arrays: Mapping[str, Any]) -> list[Stream]:
    """Every vector and matrix. Time runs along the longer side, except in `features`, where it runs down."""
    numbers = {
        n.casefold(): float(np.asarray(a).item())
        for n, a in arrays.items()
        if _size(a) == 1 and np.asarray(a).dtype.kind in "iuf"
    }
    stated = (
        [1 / numbers["bin_s"]]
        if numbers.get("bin_s")
        else [numbers[name] for name in RATE_NAMES if name in numbers]
    )
    rate_hz = next((round(rate, 9) for rate in stated if 0 < rate < np.inf), None)
    streams = []
    for name, given in arrays.items():
        values = given if hasattr(given, "shape") else np.asarray(given)
        if _size(values) > 1 and len(values.shape) <= 2 and name.casefold() != "channels":
            shape = (*values.shape, 1)[:2]
            across = name.casefold() != "features" and shape[1] > shape[0]
            samples, channels = shape[::-1] if across else shape
            read = (lambda a, b, v=values: v[:, a:b].T) if across else (lambda a, b, v=values: v[a:b])
            streams.append(
                Stream(
                    name,
                    "signal",
                    numbered_channels(min(channels, 100 * MAX_CHANNELS)),
                    samples,
                    rate_hz,
                    read,
                )
            )
    return streams


def _size(values: Any) -> int:
    return int(np.prod(values.shape if hasattr(values, "shape") else np.shape(values)))
