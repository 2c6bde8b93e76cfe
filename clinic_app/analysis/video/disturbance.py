"""Changes in the picture that are not the hand's: the camera moving, or something passing in front."""

import cv2
import numpy as np

from clinic_app.analysis.video.change import changed, difference
from clinic_app.analysis.video.spool import Box, Clip, cropped
from clinic_app.core.arrays import Array

TILES = 6  # Each way.
LEAST_SHIFT = 0.15  # Pixels of the small copy.
LEAST_TEXTURE = 0.6  # Grey levels a pixel.
RIM = 0.15  # Of the picture's shorter side.


def disturbance(clip: Clip, index: int, box: Box) -> str:
    """Why the change that begins in this frame cannot be trusted; empty if it can."""
    last = len(clip.whole) - 1
    if any(_camera_moved(clip.whole[index - 1], clip.whole[min(index + n, last)]) for n in (0, 1, 3)):
        return "The camera moved."
    return "Something passed in front of the hand." if _came_in(clip, index, box) else ""


def _camera_moved(before: Array, after: Array) -> bool:
    """Whether nearly every part of the picture that has any detail shifted, all the same way."""
    old, new = (cv2.GaussianBlur(image.astype(np.float32), (0, 0), 1.5) for image in (before, after))
    middle = (old + new) / 2
    dy, dx = np.gradient(middle)
    places: list[tuple[int, int]] = []
    shifts: list[Array] = []
    for row, column in np.ndindex(TILES, TILES):
        tile = (column / TILES, row / TILES, 1 / TILES, 1 / TILES)
        x, y, level, change = (cropped(part, tile).ravel() for part in (dx, dy, middle, new - old))
        if (
            np.sqrt(np.mean(x**2 + y**2)) > LEAST_TEXTURE
        ):  # The last two terms allow for a change of exposure.
            terms = np.column_stack([x, y, level - level.mean(), np.ones(len(x))])
            damping = np.diag([0.1 * len(x), 0.1 * len(x), 1e-3, 1e-3])
            shifts.append(np.linalg.solve(terms.T @ terms + damping, terms.T @ change)[:2])
            places.append((row, column))
    if not shifts:
        return False
    way = np.mean(shifts, axis=0)
    along = np.array(shifts) @ way > LEAST_SHIFT * np.hypot(*way)
    return bool(along.mean() >= 0.75 and np.ptp(np.array(places)[along], axis=0).min() >= TILES - 1)


def _came_in(clip: Clip, index: int, box: Box) -> bool:
    """Whether the change hangs together with the picture's edge, and began there or outside the box."""
    inside = np.zeros(clip.whole.shape[1:], bool)
    cropped(inside, box)[:] = True
    rows, columns = np.arange(len(inside)), np.arange(len(inside.T))
    depth = np.minimum.outer(np.minimum(rows, rows[::-1]), np.minimum(columns, columns[::-1]))
    reference = clip.whole[max(index - 3, 0)]
    for frame in range(index, min(clip.after(index, 0.2), len(clip.whole))):
        moved = changed(difference(reference, clip.whole[frame]))
        regions = cv2.connectedComponents(cv2.dilate(moved.astype(np.uint8), np.ones((5, 5), np.uint8)))[1]
        joined = np.isin(regions, np.unique(regions[moved & inside]))
        if (own := moved & joined).sum() < 0.002 * own.size:
            continue
        if depth[own].min() > 1:
            return False
        earlier = changed(difference(reference, clip.whole[index - 1])) & joined & ~inside
        deep = np.percentile(depth[own], 95) > RIM * min(inside.shape)
        return bool(not deep or earlier.sum() > 0.1 * own.sum())
    return False
