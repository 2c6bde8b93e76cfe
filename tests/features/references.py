"""Independent implementations that the kernels must equal."""

from itertools import pairwise

import numpy as np
import pywt
from scipy import signal


def scipy_crossings(samples, rms, settings, rate_hz=30_000):
    sos = signal.butter(settings.highpass_order, settings.highpass_hz, "highpass", fs=rate_hz, output="sos")
    start = signal.sosfilt_zi(sos)[:, :, None] * samples[0]
    filtered = signal.sosfilt(sos, samples, axis=0, zi=start)[0]
    size = {"negative": -filtered, "positive": filtered, "both": np.abs(filtered)}[settings.polarity]
    entered = np.diff((size > settings.threshold_rms * rms).astype(int), axis=0, prepend=0) > 0
    per_bin = round(rate_hz * settings.bin_s)
    return entered[: len(entered) // per_bin * per_bin].reshape(-1, per_bin, samples.shape[1]).sum(axis=1)


def in_chunks(extractor, samples, sizes):
    cuts = np.cumsum(sizes)
    return np.vstack([extractor.push(chunk) for chunk in np.split(samples, cuts[cuts < len(samples)])])


def pywt_power(samples, levels=(4, 5, 6), per_bin=3000):
    """Bins x (octaves x channels), from one transform of the whole signal."""
    details = pywt.wavedec(samples.astype(float) - samples[0], "db4", "zero", max(levels), axis=0)[::-1]
    bins = len(samples) // per_bin
    octaves = []
    for level in levels:
        edges = np.arange(bins + 1) * per_bin // 2**level
        octaves.append([np.abs(details[level - 1][a:b]).mean(axis=0) for a, b in pairwise(edges)])
    return np.hstack(octaves)
