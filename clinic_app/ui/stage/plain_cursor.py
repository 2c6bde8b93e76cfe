"""Calibration and free movement: circles on a dark ground."""

from itertools import product

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from clinic_app.core.scene import CursorScene
from clinic_app.tasks.grid import HALF_WIDTH
from clinic_app.ui.stage.artist import Artist
from clinic_app.ui.stage.drawing import NIGHT, WHITE, YELLOW, at, disc, faded, use


class PlainCursorArtist(Artist):
    def paint(self, painter: QPainter, view: QRectF, scene: CursorScene, time_s: float) -> None:
        use(painter, None, faded(WHITE, 0.1))
        painter.drawRoundedRect(QRectF(-1, -1, 2, 2), 0.05, 0.05)
        if scene.task != "grid":
            disc(painter, 0, 0, scene.home_radius, None, faded(WHITE, 0.35))
        if scene.task == "grid" and scene.goal is not None:
            side = 2 * scene.target_radius
            for left, top in product(np.arange(-HALF_WIDTH, HALF_WIDTH - side / 2, side), repeat=2):
                square = QRectF(left, top, side, side)
                use(painter, "#1F7FD0" if square.contains(at(scene.goal)) else None, faded(WHITE, 0.3), 0.005)
                painter.drawRect(square)
        elif scene.goal is not None:
            goal = at(scene.goal)
            disc(
                painter,
                goal.x(),
                goal.y(),
                scene.target_radius,
                "#1F7FD0" if scene.go else None,
                "#8FD0FF",
                0.014,
            )
        cursor = at(scene.cursor)
        disc(painter, cursor.x(), cursor.y(), scene.cursor_radius, None, NIGHT, 0.034)
        colour = YELLOW if scene.clicked else WHITE
        disc(
            painter,
            cursor.x(),
            cursor.y(),
            scene.cursor_radius,
            colour if scene.clicked else None,
            colour,
            0.016,
        )
