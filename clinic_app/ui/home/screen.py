"""One step of the home mode: a few words, and a few large buttons."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QProgressBar, QPushButton, QSizePolicy, QWidget

from clinic_app.ui.widgets import SingleClicks, button, column, label

BUTTON_PX = 104  # About 2 cm on a 10-inch tablet: a knuckle, with room to miss.
GAP_PX = 28
SMALLEST_PX = 68  # The same on the glass, at 150% scaling.
SCALED_BELOW_PX = 640  # A window whose shorter side is less is taken to be scaled up.


@dataclass(frozen=True)
class Choice:
    text: str
    action: Callable[[], object]
    primary: bool = False
    enabled: bool = True


def big_button(choice: Choice, tallest_px: int = 190) -> QPushButton:
    widget = button(choice.text, choice.action, "primary" if choice.primary else "")
    widget.setEnabled(choice.enabled)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setMinimumSize(SMALLEST_PX, SMALLEST_PX)
    widget.setMaximumHeight(tallest_px)
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
    return widget


class Screen(QWidget):
    """The buttons flow into as many columns as suit the way that the tablet is held."""

    def __init__(
        self, title: str, text: str, choices: Sequence[Choice], across: int | None = None, busy: bool = False
    ) -> None:
        super().__init__()
        self.title, self.text = label(title, "title", wrap=True), label(text, wrap=True)
        self.text.setVisible(bool(text))
        for words in (self.title, self.text):
            words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self.progress.setVisible(busy)
        self._buttons, self._across, self._grid = (
            [big_button(choice) for choice in choices],
            across,
            QGridLayout(),
        )
        if choices and across is None:  # A knuckle bounces. Only keypads and settings are tapped twice.
            SingleClicks(*self._buttons)
        self._grid.setSpacing(GAP_PX)
        self._column = layout = column(
            None, self.title, self.text, self.progress, None, self._grid, spacing=14, margin=36
        )
        layout.setStretchFactor(self._grid, 3)
        self.setLayout(layout)
        self._arrange(landscape=True)

    def minimumSizeHint(self) -> QSize:
        return QSize(400, 400)  # It shrinks its own parts to fit.

    def resizeEvent(self, event: QResizeEvent) -> None:
        scaled = min(self.width(), self.height()) < SCALED_BELOW_PX
        self._grid.setSpacing(GAP_PX * 2 // 3 if scaled else GAP_PX)
        self._column.setContentsMargins(*[24 if scaled else 36] * 4)
        self._column.setSpacing(8 if scaled else 14)
        for widget in self._buttons:
            widget.setMinimumHeight(SMALLEST_PX if scaled else BUTTON_PX)
        self._arrange(self.width() > self.height())

    def _arrange(self, landscape: bool) -> None:
        count = len(self._buttons)
        across = self._across or (
            (min(count, 3) if count != 4 else 2) if landscape else 1 if count <= 4 else 2
        )
        for index, widget in enumerate(self._buttons):
            last_alone = index == count - 1 and index % across == 0
            self._grid.addWidget(widget, index // across, index % across, 1, across if last_alone else 1)
