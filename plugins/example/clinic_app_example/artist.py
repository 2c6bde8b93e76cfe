"""What the participant sees in `keep-still`. Only the window imports this."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from clinic_app.api import Artist
from clinic_app_example.task import StillScene

RADIUS = 0.6


class StillArtist(Artist):
    def paint(self, painter: QPainter, view: QRectF, scene: StillScene, time_s: float) -> None:
        painter.setPen(QPen(QColor("white"), 0.015))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(QPointF(), RADIUS, RADIUS)
        if not scene.moved:  # After a movement the disc is hollow, so colour alone need not say so.
            painter.setBrush(QColor("#1F7FD0"))
        painter.drawEllipse(QPointF(), RADIUS * scene.share_done, RADIUS * scene.share_done)
