"""Independent implementations that the kernels must equal."""

import numpy as np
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
