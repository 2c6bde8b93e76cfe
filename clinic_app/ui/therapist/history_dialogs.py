"""Choosing past blocks to train on, and confirming that a participant is to be deleted."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from clinic_app.analysis.blocks import logged_results
from clinic_app.core.errors import UserError
from clinic_app.decoders.registry import decoder_types
from clinic_app.store.session import Session
from clinic_app.tasks.registry import task_type
from clinic_app.ui.names import add_decoders
from clinic_app.ui.therapist.past_session import block_titles
from clinic_app.ui.widgets import button, column, label, named, row


def _teaches(task: str) -> tuple[str, ...]:
    try:
        return task_type(task).teaches
    except UserError:  # Its plugin is missing or broken.
        return ()


class TrainDialog(QDialog):
    def __init__(self, parent: QWidget, sessions: Sequence[Session]) -> None:
        super().__init__(parent, modal=True)
        self.setWindowTitle("Train on past blocks")
        self.blocks, self.decoder = named("Blocks", QListWidget()), named("Decoder", QComboBox())
        self._places: list[tuple[Path, int]] = []
        kinds: set[str] = set()
        for session in sessions:
            titles = block_titles(session)
            for number, result in logged_results(session).items():
                if _teaches(result.task) and result.trials and number in titles:
                    kinds.update(_teaches(result.task))
                    self._places.append((session.path, number))
                    text = f"{session.header['started'][:16].replace('T', ' ')}  {titles[number]} ({result.trials} trials)"
                    ticked = result.ending == "finished"
                    QListWidgetItem(text, self.blocks).setCheckState(
                        Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
                    )
        add_decoders(self.decoder, [name for name, found in decoder_types().items() if found.kind in kinds])
        train = button("Train", self.accept, "primary")
        train.setEnabled(bool(kinds))
        advice = (
            "Tick the blocks to learn from." if kinds else "The chosen sessions have no calibration blocks."
        )
        actions = row(label("Decoder"), self.decoder, None, button("Cancel", self.reject), train)
        self.setLayout(column(label(advice), self.blocks, actions, margin=18))
        self.resize(560, 380)

    def chosen(self) -> list[tuple[Path, int]]:
        return [
            place
            for i, place in enumerate(self._places)
            if self.blocks.item(i).checkState() == Qt.CheckState.Checked
        ]


class DeleteDialog(QDialog):
    def __init__(self, parent: QWidget, study_id: str, sessions: int) -> None:
        super().__init__(parent, modal=True)
        self.setWindowTitle("Delete participant")
        self.typed, delete = (
            named("Study ID", QLineEdit(placeholderText="Type the study ID to confirm")),
            button("Delete for good", self.accept),
        )
        delete.setEnabled(False)
        self.typed.textChanged.connect(lambda text: delete.setEnabled(text.strip() == study_id))
        warning = f"This deletes {study_id}: {sessions} sessions, with every model, video and note. It cannot be undone."
        self.setLayout(
            column(
                label(warning, wrap=True),
                self.typed,
                row(None, delete, button("Keep", self.reject, "primary")),
                margin=18,
            )
        )
