"""What networks share while they train. Imported only by a `fit`, because torch is slow to load."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch

from clinic_app.core.arrays import Array


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Repeatable training on one thread, which leaves the other cores to the engine and the window."""
    torch.set_num_threads(1)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        yield


def plain(tensor: torch.Tensor) -> Array:
    return tensor.detach().numpy().copy()


def dropped(values: torch.Tensor, share: float) -> torch.Tensor:
    """Dropout. On a processor this is several times as fast as torch's own."""
    return values * (torch.rand_like(values).ge_(share).div_(1 - share)) if share else values
