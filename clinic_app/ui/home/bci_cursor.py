"""The BCI cursor over the home mode's own screens. It presses their buttons, and no others."""

import time

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QPushButton, QWidget

from clinic_app.ui.stage.drawing import NIGHT, WHITE, YELLOW, disc, use
from clinic_app.ui.widgets import set_tone

SIZE_PX = 76
SETTLE_S = 1.0  # After a screen changes, so that one click cannot press two screens' buttons.


class BciCursor(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setFixedSize(SIZE_PX, SIZE_PX)
        self.hide()
        self._clicked, self._dwell, self._changed_s = True, 0.0, 0.0

    def screen_changed(self) -> None:
        self._changed_s = time.monotonic()

    def follow(self, page: QWidget, where: QPointF, clicked: bool, dwell: float, drawn: bool) -> None:
        """`where` is in the page's coordinates. A stage draws the cursor itself."""
        pressed, self._clicked, self._dwell = clicked and not self._clicked, clicked, dwell
        self.move(page.mapTo(self.parentWidget() or page, where.toPoint()) - self.rect().center())
        self.setVisible(drawn or dwell > 0.2)
        self.raise_()
        self.update()
        aimed = None
        for widget in page.findChildren(QPushButton):
            inside = (
                widget.isVisible()
                and widget.isEnabled()
                and widget.rect().contains(widget.mapFrom(page, where.toPoint()))
            )
            set_tone(widget, "aimed" if inside else "")
            aimed = widget if inside else aimed
        if aimed and pressed and time.monotonic() - self._changed_s > SETTLE_S:
            aimed.click()

    def paintEvent(self, event: QPaintEvent) -> None:
        middle = SIZE_PX / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            disc(painter, middle, middle, 17, None, NIGHT, 12)
            disc(painter, middle, middle, 17, YELLOW if self._clicked else None, WHITE, 6)
            for colour, width in ((NIGHT, 10), (YELLOW, 5)) if self._dwell > 0.2 else ():
                use(painter, None, colour, width)
                painter.drawArc(
                    QRectF(7, 7, SIZE_PX - 14, SIZE_PX - 14), 90 * 16, -round(self._dwell * 360 * 16)
                )
