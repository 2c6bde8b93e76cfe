"""The cue hand, the feedback hand and the stopwatch."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap

from clinic_app.core.arrays import Array
from clinic_app.core.hand import Pose, bundled_poses, limbs, outline
from clinic_app.core.recording import REST
from clinic_app.core.scene import HandScene
from clinic_app.ui.stage.artist import Artist
from clinic_app.ui.stage.drawing import NIGHT, WHITE, YELLOW, faded, placed, polygon, use, write

SETTLE_S = 0.06
SKIN, MOVING = (226, 190, 160), (255, 150, 40)
# From the shadowed rim to the highlight: thickness, shift toward the light, and brightness.
_LAYERS = (
    (1.1, 0.0, 0.3),
    (1.0, 0.0, 0.68),
    (0.84, 0.14, 0.82),
    (0.64, 0.27, 0.94),
    (0.4, 0.38, 1.03),
    (0.16, 0.48, 1.12),
)
_COLOURED = {
    "": (),
    "index": ("index",),
    "fingers": ("index", "finger", "thumb"),
    "hand": ("index", "finger", "thumb", "palm"),
}
_ARROW = [(0, -0.3), (0.22, 0), (0.085, 0), (0.085, 0.26), (-0.085, 0.26), (-0.085, 0), (-0.22, 0)]
# Each arrow's place beside the hand, and its turn from pointing up.
_ARROWS = {
    "": (),
    "up": ((2.05, -0.6, 0),),
    "down": ((2.05, 0.6, 180),),
    "out": ((2.1, -0.72, 40), (2.1, 0.72, 140)),
    "in": ((1.5, -0.72, 220), (1.5, 0.8, 320)),
}


def draw_hand(painter: QPainter, angles: Array, moving: str = "") -> None:
    """Round the wrist, in hand lengths. Nested shapes, each lighter than the last, shade it without a GPU."""
    parts = limbs(angles)
    body = [limb for limb in parts if limb.part in ("arm", "palm")]
    groups = [*([limb] for limb in parts[:3]), body, *([limb] for limb in parts[-2:])]
    for group in groups:
        for depth, (size, shift, brightness) in enumerate(_LAYERS):
            # Only the rim has enough contrast to need smooth edges, which are slow to draw.
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, depth < 2)
            for limb in group:
                base = MOVING if limb.part in _COLOURED[moving] else SKIN
                colour = QColor(*(min(255, round(part * brightness)) for part in base))
                joints = limb.joints
                if limb.part in ("index", "thumb") and depth < 3:  # No rim where it grows out of the palm.
                    joints = np.vstack(
                        [joints[0] + (0.8 - 0.25 * depth) * (joints[1] - joints[0]), joints[1:]]
                    )
                for bone in outline(joints, size, shift):
                    polygon(painter, bone, colour)


class _Hand:
    """Eases toward a pose. It is drawn afresh only while it moves, and otherwise from a picture."""

    def __init__(self) -> None:
        self._angles = bundled_poses()[REST].angles()
        self._picture: tuple[object, QPixmap] | None = None

    def paint(self, painter: QPainter, box: QRectF, pose: Pose, side: str, step_s: float) -> None:
        gap = pose.angles() - self._angles
        settled = np.abs(gap).max() < 0.7
        self._angles = pose.angles() if settled else self._angles + gap * (1 - math.exp(-step_s / SETTLE_S))
        pixels = painter.deviceTransform().mapRect(box).size().toSize()
        key = (self._angles.tobytes(), pose, side, pixels)
        if self._picture is None or self._picture[0] != key:
            picture = QPixmap(pixels)
            picture.fill(Qt.GlobalColor.transparent)
            with QPainter(picture) as own:
                own.setRenderHint(QPainter.RenderHint.Antialiasing)
                scale = min(pixels.width() / 3.75, pixels.height() / 3.5)
                own.translate(pixels.width() / 2, pixels.height() / 2)
                own.scale(-scale if side == "right" else scale, scale)
                own.translate(-0.52, 0)
                draw_hand(own, self._angles, pose.moving)
                own.setRenderHint(QPainter.RenderHint.Antialiasing)
                for x, y, degrees in _ARROWS[pose.arrow]:
                    with placed(own, QPointF(x, y), degrees=degrees):
                        polygon(own, _ARROW, WHITE, NIGHT, 0.02)
            self._picture = (key, picture)
        painter.drawPixmap(box, self._picture[1], QRectF(self._picture[1].rect()))


class HandArtist(Artist):
    def __init__(self) -> None:
        self._cue, self._feedback = _Hand(), _Hand()
        self._time_s = 0.0

    def paint(self, painter: QPainter, view: QRectF, scene: HandScene, time_s: float) -> None:
        assert scene.cue_pose and scene.feedback_pose
        step_s, self._time_s = min(max(time_s - self._time_s, 0.0), 0.1), time_s
        size = min(1.15, 0.36 * view.width())
        card = QRectF(view.left() + 0.05, view.bottom() - size - 0.19, size, size + 0.14)
        if view.width() > view.height():
            room = QRectF(QPointF(card.right() + 0.03, -1.0), QPointF(view.right() - 0.05, 0.92))
        else:
            room = QRectF(QPointF(view.left(), view.top() + 0.3), QPointF(view.right(), card.top() - 0.1))
        self._feedback.paint(painter, room, scene.feedback_pose, scene.side, step_s)
        write(
            painter,
            QPointF(room.center().x(), room.bottom() + 0.03),
            scene.feedback_pose.title,
            0.1,
            faded(WHITE, 0.8),
        )
        cued = scene.cue != REST
        use(
            painter,
            "#1E3752" if cued else "#152538",
            YELLOW if cued else faded(WHITE, 0.25),
            0.022 if cued else 0.006,
        )
        painter.drawRoundedRect(card, 0.05, 0.05)
        self._cue.paint(painter, card.adjusted(0.02, 0.02, -0.02, -0.16), scene.cue_pose, scene.side, step_s)
        caption = QPointF(card.center().x(), card.bottom() - 0.11)
        write(painter, caption, scene.cue_pose.title, 0.15, YELLOW if cued else WHITE, max_width=size)
        corner = QPointF(view.left() + 0.05, view.top() + 0.18)
        write(
            painter,
            corner,
            f"{scene.stopwatch_s:.1f} s",
            0.16,
            WHITE if cued else faded(WHITE, 0.45),
            "#152538",
            align=0,
        )
