"""The delay from drawing something on the stage to its arrival in a camera's frames."""

from collections.abc import Sequence

import numpy as np

from clinic_app.analysis.video.spool import Frames, Spool
from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress

LONGEST_DELAY_S = 0.5
MIN_CONTRAST = 15
MIN_FLASHES = 5


def measure_delay(frames: Frames, flashes_s: Sequence[float], progress: Progress) -> Json:
    """The mean delay to the first frame that shows a flash, and the standard error of that mean.

    It includes the half frame that a first frame is late on average, and so takes that out of latencies too.
    """
    spans_s = [(flash_s - 0.15, flash_s + LONGEST_DELAY_S + 0.05) for flash_s in flashes_s]
    delays_s = []
    with Spool(frames, spans_s, None, progress) as spool:
        rises = [
            images[-1] - images[0].astype(float)
            for span in spans_s
            if len(images := spool.between(*span).whole) > 2
        ]
        rise = np.median(rises, axis=0) if rises else np.zeros(1)
        patch = rise >= max(MIN_CONTRAST, 0.7 * rise.max())
        for flash_s, span in zip(flashes_s, spans_s, strict=True):
            clip = spool.between(*span)
            times_s, images = clip.times_s, clip.whole
            if patch.any() and len(images) > 2:
                brightness = images[:, patch].mean(axis=1)
                lit_s = times_s[np.argmax(brightness > (brightness[0] + brightness[-1]) / 2)]
                if brightness[-1] - brightness[0] > MIN_CONTRAST / 2 and lit_s > flash_s:
                    delays_s.append(float(lit_s - flash_s))
    if len(delays_s) < max(MIN_FLASHES, len(flashes_s) / 2):
        raise UserError("The camera did not see the flashes. Aim it so that the white square is in view.")
    return {
        "delay_s": float(np.mean(delays_s)),
        "error_s": float(np.std(delays_s, ddof=1) / np.sqrt(len(delays_s))),
        "flashes": len(delays_s),
    }
