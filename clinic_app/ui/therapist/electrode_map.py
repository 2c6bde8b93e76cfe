"""A map of the stimulator's electrodes, on which a click turns one on or off."""

from collections.abc import Mapping

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from clinic_app.ui.widgets import arrow_step


class ElectrodeMap(QWidget):
    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(300, 170)
        self.setAccessibleName("Electrodes")
        self.setAccessibleDescription("The arrow keys move, and the space bar picks.")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._aimed = 1
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._channels, self._columns, self._selected = 8, 4, 0
        self._currents_ma: Mapping[int, float] = {}

    def present(self, channels: int, columns: int, currents_ma: Mapping[int, float], selected: int) -> None:
        self._channels, self._columns, self._currents_ma, self._selected = (
            channels,
            columns,
            currents_ma,
            selected,
        )
        self.update()

    def cell(self, channel: int) -> QRectF:
        rows = -(-self._channels // self._columns)
        width = min(self.width() / self._columns, 130)
        height = min(self.height() / rows, width)
        left, top = (self.width() - width * self._columns) / 2, (self.height() - height * rows) / 2
        row, place = divmod(channel - 1, self._columns)
        return QRectF(left + place * width, top + row * height, width, height).adjusted(1.5, 1.5, -1.5, -1.5)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for channel in range(1, self._channels + 1):
            if self.cell(channel).contains(event.position()):
                self.picked.emit(channel)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self._aimed = min(max(self._aimed + arrow_step(event, self._columns), 1), self._channels)
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self.picked.emit(self._aimed)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        roomy = self.cell(1).height() > 50
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            font = painter.font()
            font.setPixelSize(15 if roomy else 10)
            painter.setFont(font)
            for channel in range(1, self._channels + 1):
                used, selected = channel in self._currents_ma, channel == self._selected
                painter.setBrush(QColor("#0B5CAD" if used else "#EEF2F6"))
                painter.setPen(QPen(QColor("#E69F00" if selected else "#CBD2D9"), 3 if selected else 1))
                if self.hasFocus() and channel == self._aimed:
                    painter.setPen(QPen(QColor("#14283C"), 3, Qt.PenStyle.DotLine))
                painter.drawRoundedRect(self.cell(channel), 7, 7)
                painter.setPen(QColor("#FFFFFF" if used else "#52606D"))
                current = f"\n{self._currents_ma[channel]:g} mA" if used and roomy else ""
                painter.drawText(self.cell(channel), Qt.AlignmentFlag.AlignCenter, f"{channel}{current}")
