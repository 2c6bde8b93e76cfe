"""The cue hand, the feedback hand and the stopwatch."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from clinic_app.core.hand import Pose, bundled_poses
from clinic_app.core.recording import REST
from clinic_app.core.scene import FreeHandScene, HandScene
from clinic_app.ui.stage.artist import Artist
from clinic_app.ui.stage.drawing import NIGHT, WHITE, YELLOW, faded, placed, polygon, use, write
from clinic_app.ui.stage.hand_picture import LEFT, SPAN, TOP, hand_picture

SETTLE_S = 0.06
MOVING_PIXELS, STILL_PIXELS = 150, 480  # A moving hand is drawn for every frame, so it has to be quick.
_ARROW = [(0, -0.3), (0.22, 0), (0.085, 0), (0.085, 0.26), (-0.085, 0.26), (-0.085, 0), (-0.22, 0)]
# Each arrow's place beside the hand, and its turn from pointing up.
_ARROWS = {
    "": (),
    "up": ((2.05, -0.6, 0),),
    "down": ((2.05, 0.6, 180),),
    "out": ((2.1, -0.72, 40), (2.1, 0.72, 140)),
    "in": ((1.5, -0.72, 220), (1.5, 0.8, 320)),
}


class _Hand:
    """Eases toward a pose."""

    def __init__(self) -> None:
        self._angles, self._time_s = bundled_poses()[REST].angles(), 0.0

    def paint(
        self, painter: QPainter, box: QRectF, pose: Pose, scene: HandScene | FreeHandScene, time_s: float
    ) -> None:
        step_s, self._time_s = min(max(time_s - self._time_s, 0.0), 0.1), time_s
        gap = pose.angles() - self._angles
        settled = np.abs(gap).max() < 1.5
        self._angles = pose.angles() if settled else self._angles + gap * (1 - math.exp(-step_s / SETTLE_S))
        draw = hand_picture if settled else hand_picture.__wrapped__
        picture = draw(
            tuple(self._angles), pose.moving, scene.skin, STILL_PIXELS if settled else MOVING_PIXELS
        )
        with placed(painter, box.center(), min(box.width() / 3.75, box.height() / 3.5)):
            painter.scale(-1 if scene.side == "right" else 1, 1)
            painter.translate(-0.52, 0)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(QRectF(LEFT, TOP, SPAN, SPAN), picture)
            for x, y, degrees in _ARROWS[pose.arrow]:
                with placed(painter, QPointF(x, y), degrees=degrees):
                    polygon(painter, _ARROW, WHITE, NIGHT, 0.02)


class FreeHandArtist(Artist):
    def __init__(self) -> None:
        self._hand = _Hand()

    def paint(self, painter: QPainter, view: QRectF, scene: FreeHandScene, time_s: float) -> None:
        assert scene.pose
        minutes, seconds = divmod(math.ceil(scene.left_s), 60)
        if scene.thing and not scene.stimulates:  # Nothing is decoded, so there is no hand to show.
            write(painter, QPointF(), f"{minutes}:{seconds:02d}", 0.5)
            return
        room = view.adjusted(0.05, 0.15, -0.05, -0.5)
        self._hand.paint(painter, room, scene.pose, scene, time_s)
        write(painter, QPointF(0, room.bottom() + 0.02), scene.pose.title, 0.1, faded(WHITE, 0.8))
        write(painter, view.topRight() + QPointF(-0.05, 0.14), f"{minutes}:{seconds:02d}", 0.14, align=1)


class HandArtist(Artist):
    def __init__(self) -> None:
        self._cue, self._feedback = _Hand(), _Hand()

    def paint(self, painter: QPainter, view: QRectF, scene: HandScene, time_s: float) -> None:
        assert scene.cue_pose and scene.feedback_pose
        size = min(1.15, 0.36 * view.width())
        card = QRectF(view.left() + 0.05, view.bottom() - size - 0.19, size, size + 0.14)
        if view.width() > view.height():
            room = QRectF(QPointF(card.right() + 0.03, -1.0), QPointF(view.right() - 0.05, 0.92))
        else:
            room = QRectF(QPointF(view.left(), view.top() + 0.3), QPointF(view.right(), card.top() - 0.1))
        self._feedback.paint(painter, room, scene.feedback_pose, scene, time_s)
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
        self._cue.paint(painter, card.adjusted(0.02, 0.02, -0.02, -0.16), scene.cue_pose, scene, time_s)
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
