"""The sync check's patch."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from clinic_app.core.scene import FlashScene
from clinic_app.ui.stage.artist import Artist
from clinic_app.ui.stage.drawing import WHITE, faded, use


class FlashArtist(Artist):
    def paint(self, painter: QPainter, view: QRectF, scene: FlashScene, time_s: float) -> None:
        use(painter, WHITE if scene.cued else "#000000", faded(WHITE, 0.3))
        painter.drawRect(QRectF(-0.5, -0.5, 1, 1))
