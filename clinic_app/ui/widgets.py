"""Small building blocks. Text given to any of them is shown as it is, never as markup."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QStandardPaths, Qt
from PySide6.QtGui import QWheelEvent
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
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

Item = QWidget | QLayout | None  # None is stretchy space.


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


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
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
    """Read-only rows of text."""

    def __init__(self, header: Sequence[str]) -> None:
        super().__init__(0, len(header))
        self.setHorizontalHeaderLabels(list(header))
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
        self.resizeColumnsToContents()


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
