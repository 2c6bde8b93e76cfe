"""How much two frames differ, once lighting is allowed for."""

import cv2
import numpy as np

from clinic_app.core.arrays import Array

CHANGED_SHARE = 0.004  # A finger moving is about this much of a box round the hand.
CLEAR_LEVELS = 14
_TONES = 16


def signed_difference(before: Array, after: Array) -> Array:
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
    return np.asarray(change)


def difference(before: Array, after: Array) -> Array:
    return np.asarray(np.abs(signed_difference(before, after)))


def changed(levels: Array) -> Array:
    """The pixels that clearly changed, without lone specks."""
    clear = (levels > CLEAR_LEVELS).astype(np.uint8)
    return cv2.morphologyEx(clear, cv2.MORPH_OPEN, np.ones((2, 2), np.uint8)).astype(bool)


class Range:
    """All that each pixel showed in some frames. A tremor stays inside it, and a movement leaves it."""

    def __init__(self, images: Array) -> None:
        self._reference = images[-1]
        changes = [signed_difference(self._reference, image) for image in images]
        self._low, self._high = np.min(changes, axis=0), np.max(changes, axis=0)
        self.width = self._high - self._low

    def excess(self, image: Array) -> Array:
        change = signed_difference(self._reference, image)
        return np.asarray(np.maximum(np.maximum(change - self._high, self._low - change), 0))


def change(before: Array, after: Array) -> float:
    return peak(difference(before, after))


def peak(levels: Array) -> float:
    """The mean change of the few pixels that changed most."""
    values = levels.ravel()
    count = min(len(values), max(6, round(CHANGED_SHARE * len(values))))
    return float(np.partition(values, -count)[-count:].mean())
