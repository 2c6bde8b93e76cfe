"""How much two frames differ, once lighting is allowed for."""

import cv2
import numpy as np

from clinic_app.core.arrays import Array

CHANGED_SHARE = 0.004  # A finger moving is about this much of a box round the hand.
_TONES = 16


def difference(before: Array, after: Array) -> Array:
    """Each pixel's change in grey levels, beyond what flicker or an exposure step explains.

    Lighting maps every old tone to a new one, whatever the camera's curve and clipping. So the change expected
    of a pixel is the median change of the pixels that had its tone; bands from mains lighting are then taken
    out row by row.
    """
    old, new = (cv2.GaussianBlur(image.astype(np.float32), (3, 3), 0) for image in (before, after))
    change = new - old
    stride = 3 if old.size > 6000 else 1
    tones, changes = (old + change / 2).ravel()[::stride], change.ravel()[::stride]
    groups = min(_TONES, len(tones))
    order = np.argsort(tones)[: len(tones) // groups * groups].reshape(groups, -1)
    middle = order.shape[1] // 2
    expected = np.partition(changes[order], middle, axis=1)[:, middle]
    known = tones[order[:, middle]]
    # Beyond the darkest and brightest groups, the overall slope carries on.
    slope = (expected[-1] - expected[0]) / max(known[-1] - known[0], 30)
    table = np.interp(np.arange(256), known, expected - slope * known) + slope * np.arange(256)
    change -= cv2.LUT(cv2.convertScaleAbs(old + change / 2), table.astype(np.float32))
    change -= np.partition(change, change.shape[1] // 2, axis=1)[:, [change.shape[1] // 2]]
    return np.asarray(np.abs(change))


def change(before: Array, after: Array) -> float:
    """The mean change of the few pixels that changed most."""
    values = difference(before, after).ravel()
    count = min(len(values), max(6, round(CHANGED_SHARE * len(values))))
    return float(np.partition(values, -count)[-count:].mean())
