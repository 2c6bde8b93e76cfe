"""Changing a running session: adding, repeating or skipping a step, or changing its settings."""

from collections.abc import Callable, Collection
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPushButton

from clinic_app.core.errors import UserError
from clinic_app.protocols import shaping
from clinic_app.protocols.protocol import BlockStep, Protocol, Step
from clinic_app.protocols.runner import Runner
from clinic_app.ui.therapist.shape_dialog import SettingsDialog
from clinic_app.ui.widgets import button_text


class StepMenu(QPushButton):
    """A new block goes after the chosen step."""

    changed = Signal(bool)  # Whether to move on to the next step.
    refused = Signal(str)

    def __init__(
        self, runner: Runner, chosen: Callable[[], Step], done: Callable[[], Collection[str]]
    ) -> None:
        super().__init__("Change steps")
        self._runner, self._chosen, self._done = runner, chosen, done
        self.choices = QMenu(self)
        self.choices.aboutToShow.connect(self._fill)
        self.setMenu(self.choices)

    def _fill(self) -> None:
        protocol, step, menu = self._runner.protocol, self._chosen(), self.choices
        menu.clear()
        if step in protocol.steps:
            if isinstance(step, BlockStep):
                menu.addAction(
                    "Repeat this block",
                    lambda: self.apply(partial(shaping.repeated, protocol, step.id), step.id in self._done()),
                )
            if step.id not in self._done():
                menu.addAction("Skip this step", self._skip)
            menu.addAction("Settings of this step…", self._edit)
            menu.addSeparator()
        after = step.id if step in protocol.steps else protocol.steps[-1].id
        for title, table in shaping.addable(protocol).items():
            add = partial(shaping.inserted, protocol, after, table)
            menu.addAction(button_text(f"Add: {title}"), partial(self.apply, add, step.id in self._done()))

    def apply(self, change: Callable[[], Protocol], onward: bool = False) -> bool:
        try:
            self._runner.reshape(change())
        except UserError as error:
            self.refused.emit(str(error))
            return False
        self.changed.emit(onward)
        return True

    def _skip(self) -> None:
        try:
            self._runner.agenda.skip([self._chosen().id], "The therapist skipped it.")
        except UserError as error:
            self.refused.emit(str(error))
        else:
            self.changed.emit(True)

    def _edit(self) -> None:
        dialog = SettingsDialog(self, self._runner.protocol, "Settings", fixed=self._done())
        dialog.show_step(self._chosen().id)
        dialog.accepted.connect(lambda: self.apply(lambda: dialog.protocol))
        dialog.finished.connect(dialog.deleteLater)
        dialog.show()
