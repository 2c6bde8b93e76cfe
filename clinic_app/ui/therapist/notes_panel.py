"""The therapist's notes, each saved the moment it is added."""

from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QSizePolicy, QWidget

from clinic_app.core.errors import UserError
from clinic_app.protocols.runner import Runner
from clinic_app.store.session import MAX_NOTE_CHARACTERS
from clinic_app.ui.widgets import Notice, button, card, column, label, named, row


class NotesPanel(QWidget):
    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self.notes = named("Notes", QListWidget())
        self.notes.setWordWrap(True)
        self.notes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.notes.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.notes.setMinimumHeight(30)
        self.entry = named(
            "New note", QLineEdit(placeholderText="Write a note", maxLength=MAX_NOTE_CHARACTERS)
        )
        self.entry.returnPressed.connect(self.save)
        self._notice = Notice()
        entry = row(self.entry, button("Add", self.save), spacing=6)
        self.setLayout(
            column(card(label("Notes", "heading"), self.notes, self._notice, entry, grow=self.notes))
        )

    def save(self) -> None:
        if text := self.entry.text().strip():
            try:
                self._runner.add_note(text)
            except UserError as error:
                self._notice.say(str(error), "bad")  # The text stays in the box.
                return
            self._notice.say("")
            self.notes.addItem(f"{datetime.now():%H:%M}  {text}")
            self.notes.scrollToBottom()
            self.entry.clear()
