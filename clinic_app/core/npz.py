"""Reading `.npz` archives from anywhere: never unpickled, and bounded in size."""

import math
import zipfile
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.files import reading

MAX_ARRAYS = 500


def read_npz(path: Path, max_bytes: int) -> dict[str, Array]:
    """Every array by name. Archives that unpack to more than `max_bytes` are refused."""
    with reading(path, "an .npz archive"), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if len(members) > MAX_ARRAYS or sum(member.file_size for member in members) > max_bytes:
            raise UserError(
                f"{path} is too large: the limit is {MAX_ARRAYS} arrays and {max_bytes >> 20} MB."
            )
        return {member.filename[:-4]: _read_member(archive, member, path) for member in members}


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> Array:
    with archive.open(member) as file:
        first_version = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(file)
        if dtype.hasobject:
            raise UserError(
                f"'{member.filename[:-4]}' in {path} holds Python objects, which are unsafe to load. "
                "Save it as numbers, or as text with .astype(str)."
            )
        # NumPy allocates what the header claims before it reads anything.
        if math.prod(shape) * max(dtype.itemsize, 1) != member.file_size - file.tell():
            raise ValueError(f"'{member.filename[:-4]}' is not the size that its header states")
        file.seek(0)
        return np.asarray(npy.read_array(file, allow_pickle=False))
