"""A camera's picture, on which a box can be drawn round the hand."""

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QTransform
from PySide6.QtWidgets import QSizePolicy, QWidget

from clinic_app.core.arrays import Array
from clinic_app.ui.widgets import arrow_step


class Picture(QWidget):
    boxed = Signal(object)  # Left, top, width and height, as shares of the picture.

    def __init__(self, empty: str = "") -> None:
        super().__init__()
        self.setMinimumSize(160, 120)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAccessibleName("Camera picture")
        self.setToolTip(
            "Drag a box round the hand. Or move it with Ctrl and the arrows, and resize it with Shift too."
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.empty = empty
        self.box: QRectF | None = None
        self._image = QImage()
        self._corner: QPointF | None = None

    def present(self, image: Array | None) -> None:
        if image is None:
            self._image = QImage()
        else:
            rows, columns = image.shape[:2]
            self._image = QImage(
                image.tobytes(), columns, rows, 3 * columns, QImage.Format.Format_BGR888
            ).copy()
        self.update()

    def area(self) -> QRectF:
        if self._image.isNull():  # Qt would scale an empty size to fill the widget.
            return QRectF()
        size = QSizeF(self._image.size()).scaled(QSizeF(self.size()), Qt.AspectRatioMode.KeepAspectRatio)
        return QRectF(QPointF(self.width() - size.width(), self.height() - size.height()) / 2, size)

    def _share(self, event: QMouseEvent) -> QPointF:
        area = self.area()
        point = event.position() - area.topLeft()
        return QPointF(min(max(point.x() / area.width(), 0), 1), min(max(point.y() / area.height(), 0), 1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._corner = None if self._image.isNull() else self._share(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._corner is not None and not self._image.isNull():
            box = QRectF(self._corner, self._share(event)).normalized()
            if min(box.width(), box.height()) > 0.03:
                self.box = box
                self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        if self._corner is not None and self.box is not None:
            self.boxed.emit(self.box.getRect())
        self._corner = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = arrow_step(event, 2)
        if not step or self._image.isNull() or not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            event.ignore()
            return
        x, y = (0.02 * step, 0.0) if abs(step) == 1 else (0.0, 0.01 * step)
        box, resizing = (
            self.box or QRectF(0.25, 0.25, 0.5, 0.5),
            event.modifiers() & Qt.KeyboardModifier.ShiftModifier,
        )
        box = (box.adjusted(0, 0, x, y) if resizing else box.translated(x, y)) & QRectF(0, 0, 1, 1)
        if min(box.width(), box.height()) > 0.03:
            self.box = box
            self.boxed.emit(box.getRect())
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor("#0F1B2A"))
            if self._image.isNull():
                painter.setPen(QColor("#DCE6F0"))
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.empty
                )
                return
            area = self.area()
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(area, self._image)
            if self.box is not None:
                painter.setPen(QPen(QColor("#FFD23F"), 2))
                painter.drawRect(
                    QTransform(area.width(), 0, 0, area.height(), area.left(), area.top()).mapRect(self.box)
                )
