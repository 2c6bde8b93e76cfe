"""Naming the object of a grasp-and-release test, and counting its transfers and drops."""

from collections import Counter
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QComboBox, QWidget

from clinic_app.analysis.tasks.free_hand import standing_counts
from clinic_app.core.arrays import Json
from clinic_app.core.scene import FreeHandScene
from clinic_app.engine.messages import Mark, Snapshot
from clinic_app.protocols.protocol import BlockStep, Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.widgets import button, column, label, named, panel, row

OBJECTS = ("block", "peg", "can", "cup", "fork", "paperweight")
KEYS = {"transfer": ("Transfer", "F9"), "drop": ("Drop", "F10"), "undo": ("Take back", "F7")}


class CountPanel(QWidget):
    def __init__(self, flow: SessionFlow) -> None:
        super().__init__()
        self._flow = flow
        self._events: list[Json] = []
        self.object = named("Object", QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert))
        self.object.addItems(OBJECTS)
        if edit := self.object.lineEdit():
            edit.setMaxLength(40)
        self.tally = label("", "figure")
        self._buttons = [
            button(f"{title} ({key})", partial(self._count, what)) for what, (title, key) in KEYS.items()
        ]
        for control, (_, key) in zip(self._buttons, KEYS.values(), strict=True):
            shortcut = QShortcut(key, control, control.click)
            shortcut.setContext(
                Qt.ShortcutContext.ApplicationShortcut
            )  # The participant's screen may have the keyboard.
            shortcut.setAutoRepeat(False)
        self._naming = panel(row(label("Object", "heading"), self.object, grow=self.object))
        self._counting = panel(column(self.tally, row(*self._buttons, spacing=6), spacing=4))
        self.setLayout(column(self._naming, self._counting))

    def present(self, step: Step, running: bool, done: bool) -> None:
        test = step if isinstance(step, BlockStep) and step.task == "grasp-release" else None
        self.setVisible(test is not None and (running or not done))
        self._naming.setVisible(not running)
        self._counting.setVisible(running)
        if test and not running:
            self.object.setCurrentText(test.settings["object"])
            self._events = []
            self._show()

    def tick(self, snapshot: Snapshot) -> None:
        begun = snapshot.running and isinstance(snapshot.scene, FreeHandScene) and snapshot.scene.go
        self._counting.setEnabled(begun)

    def _count(self, what: str) -> None:
        self._events.append(event := {"event": "count", "what": what})
        self._flow.send(Mark(event))
        self._show()

    def _show(self) -> None:
        counts = Counter(event["what"] for event in standing_counts(self._events))
        self.tally.setText(f"{counts['transfer']} moved, {counts['drop']} dropped")
