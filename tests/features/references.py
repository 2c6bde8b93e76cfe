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


def scipy_band_power(bands_hz, rate_hz, bin_s, first):
    """A function of one bin's samples, with notches at 50 and 60 Hz and their next two harmonics."""
    notches = [np.concatenate(signal.iirnotch(hz, hz / 3, rate_hz)) for hz in (50, 100, 150, 60, 120, 180)]
    filters = [
        np.array(notches),
        *(signal.butter(2, band, "bandpass", fs=rate_hz, output="sos") for band in bands_hz),
    ]
    states = [np.zeros((len(sos), len(first), 2)) for sos in filters]
    keep, power = np.exp([[-bin_s * min(low, high - low)] for low, high in bands_hz]), None

    def step(samples):
        nonlocal power
        notched, states[0] = signal.sosfilt(filters[0], (samples - first).T, zi=states[0])
        squares = []
        for place, sos in enumerate(filters[1:], 1):
            band, states[place] = signal.sosfilt(sos, notched, zi=states[place])
            squares.append(np.einsum("ij,ij->i", band, band) / len(samples))
        power = np.array(squares) if power is None else keep * power + (1 - keep) * squares
        return 10 * np.log10(power).ravel()

    return step
