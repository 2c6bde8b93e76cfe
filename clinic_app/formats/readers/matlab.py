"""The variables of a MATLAB file, old or 7.3, in one form. Fields of structs are named as in `data.spikes`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.formats.stream import MAX_RECORDING_BYTES

MAX_DEPTH = 6
MAX_ELEMENTS = 1_000_000


@dataclass(frozen=True)
class Each:
    """One value for each element of a struct array or a cell array."""

    items: list[Any]


@dataclass(frozen=True)
class Unreadable:
    why: str


_OBJECT = Unreadable(
    "It is a MATLAB object, such as a table or a string. Save it as an array or a cell of characters."
)


class _Transposed:
    """MATLAB 7.3 stores columns first. Rows are read only when they are asked for."""

    def __init__(self, dataset: Any) -> None:
        self._dataset, self.shape, self.dtype = dataset, dataset.shape[::-1], dataset.dtype

    def __getitem__(self, index: Any) -> Array:
        return np.asarray(self._dataset[index[::-1] if isinstance(index, tuple) else (..., index)]).T

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        if np.prod(self.shape, dtype=float) * self.dtype.itemsize > MAX_RECORDING_BYTES:
            raise UserError(f"An array is over the limit of {MAX_RECORDING_BYTES >> 30} GB.")
        return self[:]


@contextmanager
def variables(path: Path) -> Iterator[dict[str, Any]]:
    import h5py

    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as file:
            yield dict(_flattened(_from_hdf5(file, 0), "", 0))
    else:
        from scipy.io import loadmat

        loaded = loadmat(path, simplify_cells=True)
        yield dict(_flattened({name: value for name, value in loaded.items() if name[:2] != "__"}, "", 0))


def _flattened(value: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    prefix = f"{name}." if name else ""
    if depth > MAX_DEPTH:
        yield name, Unreadable(f"It is nested more than {MAX_DEPTH} deep.")
    elif type(value).__name__.startswith("Matlab"):
        yield name, _OBJECT
    elif (fields := _fields(value)) is not None:
        for key, inner in fields.items():
            yield from _flattened(inner, prefix + key, depth + 1)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
        yield from _elements(value, name, depth)
    else:
        yield name, value if hasattr(value, "shape") or isinstance(value, Unreadable) else np.asarray(value)


def _fields(value: Any) -> Mapping[str, Any] | None:
    if hasattr(value, "_fieldnames"):
        return {key: getattr(value, key) for key in value._fieldnames}
    return value if isinstance(value, Mapping) else None


def _elements(value: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    """A struct array gives a variable for each field. In a grid of them, the column often is the condition."""
    grid = (
        np.ndim(value) == 2 if isinstance(value, np.ndarray) else bool(value) and isinstance(value[0], list)
    )
    items = (
        [item for row in value for item in row]
        if grid
        else list(value if isinstance(value, list) else value.ravel())
    )
    if grid:
        yield f"{name}.column", Each([place + 1 for row in value for place in range(len(row))])
    if not any(_fields(item) is not None for item in items):
        yield name, Each(items)
        return
    flat = [dict(_flattened(item, name, depth + 1)) if _fields(item) is not None else {} for item in items]
    for key in dict.fromkeys(key for found in flat for key in found):
        yield key, Each([found.get(key, np.empty(0)) for found in flat])


def _from_hdf5(item: Any, depth: int) -> Any:
    kind = item.attrs.get("MATLAB_class", b"")
    if depth > MAX_DEPTH or item.attrs.get("MATLAB_object_decode"):
        return _OBJECT
    if "MATLAB_sparse" in item.attrs:
        from scipy.sparse import csc_array

        data, rows = (item[key][()] if key in item else np.empty(0, int) for key in ("data", "ir"))
        shape = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
        matrix = csc_array((data, rows.astype(np.int64), item["jc"][()].astype(np.int64)), shape)
        matrix.check_format(full_check=True)
        return matrix
    if isinstance(item, Mapping):
        names = [name for name in item if not name.startswith(("__", "#"))]
        linked = Unreadable("It is a link, which could lead to another file.")
        hard = [name for name in names if type(item.get(name, getlink=True)).__name__ == "HardLink"]  # type: ignore[call-overload]
        return {name: _from_hdf5(item[name], depth + 1) if name in hard else linked for name in names}
    if item.attrs.get("MATLAB_empty"):
        return np.array("") if kind == b"char" else np.empty(0)
    if kind == b"char":
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(item[()].T)]).squeeze()
    if item.dtype.kind == "O":  # A cell array, or one field of a struct array.
        if item.size > MAX_ELEMENTS:
            return Unreadable(f"It has over the limit of {MAX_ELEMENTS:,} cells.")
        cells = [_from_hdf5(item.file[reference], depth + 1) for reference in item[()].ravel()]
        return [np.asarray(cell).squeeze() if isinstance(cell, _Transposed) else cell for cell in cells]
    return _Transposed(item) if item.ndim >= 2 and item.size > 1 else np.asarray(item[()]).squeeze()
