"""A shaded picture of the jointed hand, made without a graphics card."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from PySide6.QtGui import QImage
from scipy import ndimage

from clinic_app.core.arrays import Array
from clinic_app.core.hand import Limb, limbs

LEFT, TOP, SPAN = -1.3, -1.7, 3.4  # The square that the picture covers, in hand lengths from the wrist.
SKINS = {
    "light": (244, 208, 186),
    "fair": (230, 184, 152),
    "olive": (200, 154, 112),
    "brown": (158, 108, 74),
    "dark": (122, 82, 60),
}
MOVING = (255, 170, 40)
_COLOURED = {
    "index": ("index",),
    "fingers": ("index", "finger", "thumb"),
    "hand": ("index", "finger", "thumb", "palm"),
}
_LIGHT = np.array([-0.25, -0.65, 0.72], np.float32)
_FAR = -2.0


def _surface(own: list[Limb], pixels: int) -> tuple[Array, Array]:
    """For each pixel, the height of the nearest bone, and how far inside any bone's outline it is."""
    height, inside = (np.full((pixels, pixels), _FAR, np.float32) for _ in range(2))
    step = SPAN / pixels
    for limb in own:
        joints = np.column_stack([limb.joints, limb.depths]).tolist()
        for (x0, y0, r0, z0), (x1, y1, r1, z1) in pairwise(joints):
            reach = max(r0, r1) + 0.1
            rows, columns = (
                slice(
                    *(
                        min(max(round((end - origin) / step), 0), pixels)
                        for end in (min(a, b) - reach, max(a, b) + reach)
                    )
                )
                for a, b, origin in ((y0, y1, TOP), (x0, x1, LEFT))
            )
            y = (TOP - y0 + step * (np.arange(rows.start, rows.stop, dtype=np.float32) + 0.5))[:, None]
            x = LEFT - x0 + step * (np.arange(columns.start, columns.stop, dtype=np.float32) + 0.5)
            length = math.hypot(x1 - x0, y1 - y0) + 1e-3
            square = (x * (x1 - x0) + y * (y1 - y0)) / length**2
            # Where a bone leans toward the viewer, what is seen of it lies further along than what is nearest.
            bulge = np.sqrt(np.maximum(r0 * r1 - (x**2 + y**2 - (square * length) ** 2), 0))
            along = np.clip(square + bulge * (z1 - z0) / (length * math.hypot(length, z1 - z0)), 0, 1)
            radius, away = r0 + along * (r1 - r0), np.hypot(x - along * (x1 - x0), y - along * (y1 - y0))
            top = (
                z0
                + along * (z1 - z0)
                + np.sqrt(np.maximum(radius**2 - away**2, 0))
                - 4 * np.maximum(away - radius, 0)
            )
            along = np.clip(square, 0, 1)
            radius, away = r0 + along * (r1 - r0), np.hypot(x - along * (x1 - x0), y - along * (y1 - y0))
            np.maximum(height[rows, columns], top, out=height[rows, columns])
            np.maximum(inside[rows, columns], radius - away, out=inside[rows, columns])
    return height, inside


def _blurred(values: Array, width: float) -> Array:
    """`width` is in hand lengths. Two box filters cost the same at any size."""
    size = 2 * round(width * len(values) / SPAN / 2) + 1
    return np.asarray(ndimage.uniform_filter(ndimage.uniform_filter(values, size), size))


def hand_colours(angles: Array, moving: str, skin: str, pixels: int) -> Array:
    """Rows x columns x RGBA of a left hand. The moving part is tinted."""
    parts = limbs(angles)
    body, in_body = _surface([limb for limb in parts if limb.part in ("arm", "palm")], pixels)
    digits, in_digits = _surface([limb for limb in parts if limb.part not in ("arm", "palm")], pixels)
    # The bones of the arm and palm melt into one surface, which keeps its own slope toward the outline.
    core = np.clip(in_body / 0.04, 0, 1)
    melted = _blurred(np.where(in_body > -0.1, body, 0) * core, 0.2) / np.maximum(_blurred(core, 0.2), 1e-3)
    share = np.clip(in_body / 0.13, 0, 1)
    body = body + share * share * (3 - 2 * share) * (melted - body)
    height = np.maximum(body, digits) + np.square(np.maximum(0.12 - np.abs(body - digits), 0)) / 0.48
    inside = (
        np.maximum(in_body, in_digits) + np.square(np.maximum(0.05 - np.abs(in_body - in_digits), 0)) / 0.2
    )
    alpha = np.clip(inside * pixels / SPAN + 0.5, 0, 1)
    down, right = np.gradient(_blurred(height, 0.03), SPAN / pixels)
    lit = (_LIGHT[2] - _LIGHT[0] * right - _LIGHT[1] * down) / np.sqrt(1 + right**2 + down**2)
    hollow = _blurred(height * alpha, 0.12) / np.maximum(_blurred(alpha, 0.12), 1e-3) - height
    shade = (0.7 + 0.33 * lit) * (1 - np.clip(2.2 * hollow, 0, 0.3))
    colours = np.broadcast_to(np.array(SKINS.get(skin, SKINS["fair"]), np.float32), (pixels, pixels, 3))
    if moving:
        tinted = _surface([limb for limb in parts if limb.part in _COLOURED[moving]], pixels)[0]
        showing = np.clip(1 - (np.maximum(body, digits) - tinted) / 0.08, 0, 1)
        colours = colours + 0.5 * _blurred(showing, 0.05)[..., None] * (
            np.array(MOVING, np.float32) - colours
        )
    # Shadows on skin are warm, since red light passes through it.
    colours = colours * np.stack([shade**0.8, shade**1.05, shade**1.15], axis=2)
    fading = np.clip((LEFT + SPAN * (np.arange(pixels) + 0.5) / pixels + 1.15) / 0.5, 0, 1)
    return np.dstack([np.minimum(colours, 255), 255 * alpha * fading]).astype(np.uint8)


@lru_cache(maxsize=24)
def hand_picture(angles: tuple[float, ...], moving: str, skin: str, pixels: int) -> QImage:
    colours = hand_colours(np.array(angles), moving, skin, pixels)
    image = QImage(colours.tobytes(), pixels, pixels, 4 * pixels, QImage.Format.Format_RGBA8888)
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
