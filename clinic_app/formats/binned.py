"""Writing a binned recording as an `.npz` of named arrays."""

from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.files import atomic_write
from clinic_app.core.recording import BIN_COLUMNS, Recording

NPZ_VERSION = 1


def write_npz(recording: Recording, path: Path) -> None:
    arrays: dict[str, Any] = {
        n: getattr(recording, n) for n in BIN_COLUMNS if getattr(recording, n) is not None
    }
    with atomic_write(path) as file:
        np.savez_compressed(
            file,
            clinic_app_version=NPZ_VERSION,
            features=recording.features,
            velocity_unit=recording.velocity_unit,
            simulated=recording.simulated,
            cued=recording.cued,
            **vars(recording.layout),
            **arrays,
        )
