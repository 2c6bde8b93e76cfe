"""Shaping a session before it starts, or the steps that are left of a running one."""

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QDialog, QListWidget, QMenu, QPushButton, QWidget

from clinic_app.core.errors import UserError
from clinic_app.protocols import shaping
from clinic_app.protocols.protocol import BlockStep, Protocol
from clinic_app.ui.therapist.step_form import StepForm
from clinic_app.ui.widgets import (
    Notice,
    ask_where_to_save,
    button,
    button_text,
    card,
    column,
    label,
    named,
    row,
    scrolling,
)


class SettingsDialog(QDialog):
    """One step's settings. `protocol` is the result."""

    def __init__(
        self, parent: QWidget, protocol: Protocol, title: str, source: str = "", fixed: Collection[str] = ()
    ) -> None:
        super().__init__(parent, modal=True)
        self.setWindowTitle(title)
        self.protocol, self._source, self._fixed, self._step_id = protocol, source, fixed, ""
        self.notice, self.length = Notice(), label("", "heading", wrap=True)
        self._area, self._heading = scrolling(QWidget(), sideways=True), label("", "title", wrap=True)
        self.body = row(page := card(self._heading, self._area, margin=16, grow=self._area), grow=page)
        done = button("Keep these choices", self._keep, "primary")
        self.footer = row(self.length, button("Cancel", self.reject), done, grow=self.length)
        self.setLayout(column(self.body, self.notice, self.footer, margin=14, grow=self.body))
        self.resize(min(960, parent.window().width() - 30), min(600, parent.window().height() - 30))

    def show_step(self, step_id: str) -> None:
        self._step_id, self.form = step_id, StepForm(self.protocol, step_id, self._source, self._fixed)
        self.form.changed.connect(self._changed)
        self.form.refused.connect(self._refused, Qt.ConnectionType.QueuedConnection)
        self._heading.setText(
            shaping.step_named(self.protocol, step_id).title or step_id if step_id else "Whole session"
        )
        self._area.setWidget(self.form)
        self._changed(self.protocol)
        for control in self.findChildren(
            QPushButton
        ):  # Enter ends an edit, and must not also press a button.
            control.setAutoDefault(False)

    def _changed(self, protocol: Protocol) -> None:
        self.protocol = protocol
        self.notice.say("")
        self.length.setText(shaping.length_in_words(protocol))

    def _refused(self, reason: str) -> None:
        more = not self.form.more.isHidden()
        self.show_step(self._step_id)
        self.form.show_more(more)
        self.notice.say(reason, "bad")

    def _keep(self) -> None:
        self.accept()


class ShapeDialog(SettingsDialog):
    def __init__(
        self, parent: QWidget, shapes: shaping.Shapes, protocol: Protocol, who: str, source: str
    ) -> None:
        super().__init__(parent, protocol, f"Shape the session for {who}", source)
        self._shapes = shapes
        self.steps = named("Steps", QListWidget())
        self.steps.setObjectName("steps")
        self.steps.setWordWrap(True)
        self.steps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.steps.currentRowChanged.connect(self._select)
        self.add, self.additions = button("Add", lambda: None), QMenu(self)
        self.add.setMenu(self.additions)
        self.repeat = button(
            "Repeat", lambda: self._edit(lambda: shaping.repeated(self.protocol, self._step_id), 1)
        )
        self.remove = button(
            "Remove", lambda: self._edit(lambda: shaping.without(self.protocol, [self._step_id]))
        )
        self.steps.setFixedWidth(270)
        self.body.insertLayout(0, column(self.steps, row(self.add, self.repeat, self.remove, spacing=6)))
        self.footer.insertWidget(1, button("Standard", lambda: self._edit(lambda: shapes.standard)))
        self.footer.insertWidget(2, button("Save as protocol…", self._save))
        self._list(0)

    def _list(self, place: int) -> None:
        with QSignalBlocker(self.steps):
            self.steps.clear()
            self.steps.addItems([""] * (len(self.protocol.steps) + 1))
        self.steps.setCurrentRow(min(place, self.steps.count() - 1))
        self.additions.clear()
        for title, table in shaping.addable(self.protocol).items():
            self.additions.addAction(button_text(title), partial(self._add, table))
        self.add.setEnabled(not self.additions.isEmpty())

    def _select(self, place: int) -> None:
        step = self.protocol.steps[place - 1] if place else None
        self.repeat.setEnabled(isinstance(step, BlockStep))
        self.remove.setEnabled(step is not None)
        self.show_step(step.id if step else "")

    def _changed(self, protocol: Protocol) -> None:
        super()._changed(protocol)
        self.steps.item(0).setText("Whole session")
        for place, step in enumerate(protocol.steps, 1):
            seconds = shaping.usual_s(protocol, step)
            length = (
                f" · {seconds:.0f} s"
                if seconds and seconds < 90
                else f" · {seconds / 60:.0f} min"
                if seconds
                else ""
            )
            self.steps.item(place).setText((step.title or step.id) + length)

    def _add(self, table: dict[str, object]) -> None:
        """After the chosen block, unless it needs a model that is not trained by then."""
        steps = self.protocol.steps
        trained = max((n for n, s in enumerate(steps, 1) if s.do in ("train", "calibrate")), default=1)
        place = max(self.steps.currentRow() or len(steps), trained if table["decoders"] else 1)
        self._edit(
            lambda: shaping.inserted(self.protocol, steps[place - 1].id, table),
            place + 1 - self.steps.currentRow(),
        )

    def _edit(self, change: Callable[[], Protocol], onward: int = 0) -> None:
        try:
            self.protocol = change()
        except UserError as error:
            self.notice.say(str(error), "bad")
        else:
            self._list(self.steps.currentRow() + onward)

    def _save(self) -> None:
        if name := ask_where_to_save(self, "Save as protocol", "My session.toml", "Protocols (*.toml)")[0]:
            path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
            try:
                shaping.save_protocol(self.protocol, path, path.stem)
                self.notice.say(f"Saved as {path}. Others can use it with “Open protocol…”.", "good")
            except UserError as error:
                self.notice.say(str(error), "bad")

    def _keep(self) -> None:
        try:
            self._shapes.keep(self.protocol)
            self.accept()
        except UserError as error:
            self.notice.say(str(error), "bad")
