"""What draws one kind of scene."""

from abc import ABC, abstractmethod
from typing import Any

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from clinic_app.ui.stage.drawing import NIGHT


class Artist(ABC):
    """Lives for one block. `view` is the visible rectangle in workspace units, with y down."""

    def backdrop_key(self, scene: Any) -> object:
        """The backdrop is drawn again only when this changes."""
        return None

    def backdrop(self, painter: QPainter, view: QRectF, scene: Any) -> None:
        painter.fillRect(view, QColor(NIGHT))

    @abstractmethod
    def paint(self, painter: QPainter, view: QRectF, scene: Any, time_s: float) -> None: ...
