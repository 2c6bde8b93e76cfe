"""Calibration and free movement: circles on a dark ground."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from clinic_app.core.scene import CursorScene
from clinic_app.ui.stage.artist import Artist
from clinic_app.ui.stage.drawing import NIGHT, WHITE, YELLOW, at, disc, faded, use


class PlainCursorArtist(Artist):
    def paint(self, painter: QPainter, view: QRectF, scene: CursorScene, time_s: float) -> None:
        use(painter, None, faded(WHITE, 0.1))
        painter.drawRoundedRect(QRectF(-1, -1, 2, 2), 0.05, 0.05)
        disc(painter, 0, 0, scene.home_radius, None, faded(WHITE, 0.35))
        if scene.goal is not None:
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
