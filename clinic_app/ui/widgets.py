"""Small building blocks. Text given to any of them is shown as it is, never as markup."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QStandardPaths, Qt
from PySide6.QtGui import QKeyEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QComboBox,
    QDoubleSpinBox,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStackedWidget,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

CELL_PADDING = 23  # Twice the 8 px of style.qss, with Qt's own text margins and grid line.
MOST_WRAPPED_ROWS = 300
Item = QWidget | QLayout | None  # None is stretchy space.
W = TypeVar("W", bound=QWidget)


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """`role` is a name in the style sheet, such as `title` or `muted`."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setObjectName(role)
    return widget


def button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(button_text(text))
    widget.setObjectName(role)
    widget.clicked.connect(lambda: action())
    return widget


def narrow_choice(name: str) -> QComboBox:
    """A long entry does not widen it."""
    choice = QComboBox()
    choice.setAccessibleName(name)
    choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    choice.setMinimumContentsLength(18)
    return choice


class Pages(QStackedWidget):
    """Only the page that is shown decides how small it can be."""

    def __init__(self) -> None:
        super().__init__()
        self.currentChanged.connect(self._size_by_current)

    def _size_by_current(self) -> None:
        for page in map(self.widget, range(self.count())):
            if page is not None:
                policy = (
                    QSizePolicy.Policy.Preferred
                    if page is self.currentWidget()
                    else QSizePolicy.Policy.Ignored
                )
                page.setSizePolicy(policy, policy)

    def addWidget(self, page: QWidget) -> int:
        place = super().addWidget(page)
        self._size_by_current()
        return place

    def hasHeightForWidth(self) -> bool:
        return False


class SingleClicks(QObject):
    """For buttons that take each other's place: the second half of a double click would press the new one."""

    def __init__(self, *buttons: QPushButton) -> None:
        super().__init__(buttons[0])
        for widget in buttons:
            widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        return event.type() == QEvent.Type.MouseButtonDblClick


def ask_where_to_save(parent: QWidget, title: str, name: str, kinds: str) -> tuple[str, str]:
    """The path, empty if cancelled, and the kind. It starts in Documents, not where the program is."""
    documents = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation))
    start = documents if documents.is_dir() else Path.home()
    return QFileDialog.getSaveFileName(parent, title, str(start / name), kinds)


def arrow_step(event: QKeyEvent, across: int) -> int:
    """How far an arrow key moves in a grid that is read row by row; 0 for any other key."""
    steps = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: -across, Qt.Key.Key_Down: across}
    return steps.get(Qt.Key(event.key()), 0)


def button_text(text: str) -> str:
    return text.replace("&", "&&")


def row(*items: Item, spacing: int = 10, margin: int = 0, grow: Item = None) -> QHBoxLayout:
    layout = QHBoxLayout()
    _fill(layout, items, spacing, margin, grow)
    return layout


def column(*items: Item, spacing: int = 10, margin: int = 0, grow: Item = None) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill(layout, items, spacing, margin, grow)
    return layout


def _fill(layout: QBoxLayout, items: Iterable[Item], spacing: int, margin: int, grow: Item) -> None:
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, int(item is grow))
        else:
            layout.addWidget(item, int(item is grow))


def panel(layout: QLayout, role: str = "") -> QFrame:
    frame = QFrame()
    frame.setObjectName(role)
    frame.setLayout(layout)
    return frame


def card(*items: Item, spacing: int = 8, margin: int = 12, grow: Item = None) -> QFrame:
    return panel(column(*items, spacing=spacing, margin=margin, grow=grow), "card")


def named(name: str, widget: W) -> W:
    """For screen readers."""
    widget.setAccessibleName(name)
    return widget


def scrolling(content: QWidget, sideways: bool = False) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # It follows the keyboard to whatever is inside it.
    if not sideways:
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


def clear(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


def set_tone(widget: QWidget, tone: str) -> None:
    """`good`, `warning`, `bad`, or empty for neutral."""
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().polish(widget)


class Notice(QLabel):
    """A line of news that hides itself when there is none."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setObjectName("notice")
        self.hide()

    def say(self, text: str, tone: str = "") -> None:
        self.setText(text)
        set_tone(self, tone)
        self.setVisible(bool(text))


class Table(QTableWidget):
    """Read-only rows of text. Where the columns do not fit they share the width, and their text wraps."""

    def __init__(self, header: Sequence[str]) -> None:
        super().__init__(0, len(header))
        self.setHorizontalHeaderLabels(list(header))
        self.setAccessibleName(f"Table of {', '.join(filter(None, header)).lower()}")
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._titles = list(header)
        self._wanted: list[int] = []
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.verticalHeader().hide()
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setResizeContentsPrecision(50)

    def fill(self, rows: Sequence[Sequence[str]]) -> None:
        self.setRowCount(len(rows))
        for index, cells in enumerate(rows):
            for place, text in enumerate(cells):
                self.setItem(index, place, QTableWidgetItem(text))
        self._wanted = [self.sizeHintForColumn(place) for place in range(self.columnCount())]
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit()

    def _fit(self) -> None:
        room, header = self.viewport().width(), self.horizontalHeader()
        for titles in (self._titles, [_in_two_lines(title) for title in self._titles]):
            self.setHorizontalHeaderLabels(titles)
            widths = [max(width, header.sectionSizeHint(place)) for place, width in enumerate(self._wanted)]
            if sum(widths) <= room:
                break
        most = max(widths, default=0)  # The widest columns give way first.
        while most > 20 and sum(min(width, most) for width in widths) > room:
            most -= 4
        for place, width in enumerate(widths):
            self.setColumnWidth(place, min(width, most))
        for index in range(min(self.rowCount(), MOST_WRAPPED_ROWS)):
            self.setRowHeight(index, max(self._height(index), self.verticalHeader().defaultSectionSize()))

    def _height(self, index: int) -> int:
        """Qt's own figure forgets the style's padding, and so cuts short a text that should wrap."""
        boxes = (
            self.fontMetrics().boundingRect(
                0, 0, self.columnWidth(place) - CELL_PADDING, 0, Qt.TextFlag.TextWordWrap, item.text()
            )
            for place in range(self.columnCount())
            if (item := self.item(index, place))
        )
        return max((box.height() + 6 for box in boxes), default=0)


def _in_two_lines(text: str) -> str:
    spaces = [place for place, character in enumerate(text) if character == " "]
    cut = min(spaces, key=lambda place: abs(2 * place - len(text)), default=None)
    return text if cut is None else f"{text[:cut]}\n{text[cut + 1 :]}"


class Number(QDoubleSpinBox):
    """A number with its unit. It reports finished edits only, and a passing scroll never changes it."""

    def __init__(
        self, name: str, unit: str, changed: Callable[[float], object], decimals: int = 0, step: float = 1
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSuffix(f" {unit}" if unit else "")
        self.setDecimals(decimals)
        self.setSingleStep(step)
        self.setKeyboardTracking(False)
        self.valueChanged.connect(changed)

    def present(self, value: float, lowest: float, highest: float) -> None:
        with QSignalBlocker(self):
            self.setRange(lowest, highest)
            self.setValue(value)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
