"""Whether a signal is at anything like the level that a model was trained on."""

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.decoders.base import Decoder

LONG_S = 30.0
# A few seconds may be all rest or all effort, so they must be further out than a whole recording.
BRIEF_TIMES, LONG_TIMES = (20.0, 8.0), (4.0, 3.5)  # Smaller, and larger.
FAR_Z = 5.0
FAR_DB = 20.0
MOST_BINS = 20_000
_ADVICE = "Check its unit and gain, or calibrate again."


def level_warning(decoder: Decoder, features: Array) -> str:
    """For bins x columns in the model's own layout. Empty if they agree with its calibration."""
    mean, scale = decoder.params["input_mean"].ravel(), decoder.params["input_scale"].ravel()
    values = features[:: len(features) // MOST_BINS + 1, decoder.params["input_columns"].ravel()].astype(
        float
    )
    sound = np.abs(values) < 1e100
    if not (live := sound.any(axis=0)).any():
        return ""
    values, count = np.where(sound, values, 0)[:, live], sound.sum(axis=0)[live]
    mean, scale = mean[live], scale[live]
    shift = values.sum(axis=0) / count - mean
    if decoder.layout.unit == "dB":
        times = 10 ** (np.median(shift) / 20)
        far = abs(np.median(shift)) > FAR_DB + np.median(scale)
    else:
        ratios = np.sqrt(np.square(values).sum(axis=0) / count / (mean**2 + scale**2))
        smaller, larger = LONG_TIMES if len(features) * decoder.layout.bin_s >= LONG_S else BRIEF_TIMES
        # Channels that rarely fire can be silent for a while, so only the busiest can show that it is low.
        times = np.median(ratios) if np.median(ratios) > 1 else np.quantile(ratios, 0.9)
        far = not 1 / smaller < times < larger
    if far and times > 0:
        size = f"{float(f'{max(times, 1 / times):.2g}'):,.10g} times {'larger' if times > 1 else 'smaller'}"
        return f"The signal's level is about {size} than in the model's calibration. {_ADVICE}"
    if far or (decoder.layout.unit != "dB" and np.median(np.abs(shift) / scale) > FAR_Z):
        return f"The signal's level is far from that of the model's calibration. {_ADVICE}"
    return ""
