"""Opening a recording by its file name."""

from pathlib import Path
from typing import Any

from clinic_app.core.errors import UserError
from clinic_app.core.files import reading
from clinic_app.core.npz import read_npz
from clinic_app.core.recording import Recording
from clinic_app.store.formats.binned import MAX_RECORDING_BYTES, from_arrays
from clinic_app.store.formats.csv_recording import read_csv_arrays


def read_recording(path: Path) -> Recording:
    """A binned recording from an `.npz`, `.mat` or CSV file."""
    suffix = path.suffix.lower()
    with reading(path, "a recording"):
        if suffix == ".npz":
            return from_arrays(read_npz(path, MAX_RECORDING_BYTES), path)
        if suffix == ".mat":
            return from_arrays(_read_mat(path), path)
        if suffix in (".csv", ".tsv", ".txt"):
            return from_arrays(read_csv_arrays(path), path)
    raise UserError(f"Cannot tell what {path} is. A recording's name ends in .npz, .mat or .csv.")


def _read_mat(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    return {name: v for name, v in loadmat(path, simplify_cells=True).items() if not name.startswith("__")}
