"""Information transfer rate capacity (ITRC)."""

import numpy as np
from numpy.typing import ArrayLike

OVERHEAD_S = 0.04


def capacity_bits(confusion: ArrayLike, tolerance: float = 1e-9) -> float:
    """The Blahut-Arimoto capacity of a confusion matrix, intended x decoded. Few trials make it too high."""
    counts = np.asarray(confusion, dtype=float)
    counts = counts[counts.sum(axis=1) > 0]
    channel = counts / counts.sum(axis=1, keepdims=True)
    inputs = np.full(len(channel), 1 / len(channel))
    for _ in range(100_000):
        ratio = np.divide(channel, inputs @ channel, out=np.ones_like(channel), where=channel > 1e-300)
        gains = (channel * np.log2(ratio)).sum(axis=1)
        if gains.max() - inputs @ gains < max(tolerance, 1e-6 * gains.max()):
            break
        inputs = np.maximum(inputs * 2**gains / (inputs @ 2**gains), 1e-200)
    return max(0.0, float(inputs @ gains))


def itrc(confusion: ArrayLike, trial_s: float) -> dict[str, float]:
    return {
        "itrc_bits_per_s": capacity_bits(confusion) / trial_s,
        "chance_itrc_bits_per_s": chance_capacity_bits(confusion) / trial_s,
    }


def chance_capacity_bits(confusion: ArrayLike, draws: int = 10) -> float:
    """What `capacity_bits` gives for this many trials when the choices have nothing to do with the targets."""
    counts, rng = np.asarray(confusion, dtype=int), np.random.default_rng(0)
    shares = counts.sum(axis=0) / counts.sum()
    return float(
        np.mean([capacity_bits(rng.multinomial(counts.sum(axis=1), shares), 1e-3) for _ in range(draws)])
    )
