"""The stage filling the tablet, with one button in a corner that the cursor can reach."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QResizeEvent

from clinic_app.ui.home.screen import BUTTON_PX, Choice, big_button
from clinic_app.ui.stage.stage import Stage
from clinic_app.ui.widgets import SingleClicks


class StagePage(Stage):
    def __init__(self, simulated: bool, leave: Choice) -> None:
        super().__init__(simulated)
        self._leave = big_button(leave)
        self._leave.setParent(self)
        SingleClicks(self._leave)
        self._leave.resize(BUTTON_PX + 26, BUTTON_PX)

    def resizeEvent(self, event: QResizeEvent) -> None:
        corner = self.workspace().map(QPointF(0.8, 0.8)).toPoint()
        self._leave.move(
            min(corner.x(), self.width() - self._leave.width() - 6),
            min(corner.y(), self.height() - BUTTON_PX - 6),
        )
