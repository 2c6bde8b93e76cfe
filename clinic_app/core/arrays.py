"""Type names for arrays and JSON."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Json = dict[str, Any]


def stretches(mask: Array) -> list[slice]:
    """The unbroken runs of True."""
    edges = np.flatnonzero(np.diff(mask.astype(int), prepend=0, append=0))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]
