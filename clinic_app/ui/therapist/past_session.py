"""A past session, block by block."""

from collections.abc import Callable

from PySide6.QtWidgets import QListWidget, QWidget

from clinic_app.core.errors import UserError
from clinic_app.store.session import Session
from clinic_app.ui.therapist.block_results import BlockResults
from clinic_app.ui.widgets import Notice, button, column, label, named, row


def block_titles(session: Session) -> dict[int, str]:
    steps = {step["id"]: step.get("title") for step in session.protocol.get("steps", [])}
    known = {
        entry["number"]: steps.get(entry["step"]) or entry["step"].replace("-", " ").capitalize()
        for entry in session.journal("block")
    }
    return {number: known.get(number, "Cut off") for number in session.block_numbers()}


class PastSession(QWidget):
    def __init__(self, session: Session, back: Callable[[], object]) -> None:
        super().__init__()
        self._session, self._titles = session, block_titles(session)
        self.blocks, self.results, self._notice = named("Blocks", QListWidget()), BlockResults(), Notice()
        self.blocks.setObjectName("steps")
        self.blocks.setFixedWidth(210)
        self.blocks.addItems([f"{number}. {title}" for number, title in self._titles.items()])
        self.blocks.currentRowChanged.connect(self._show)
        started = session.header["started"][:16].replace("T", " ")
        title = label(
            f"{session.participant}, {started}{' (simulated)' if session.simulated else ''}",
            "title",
            wrap=True,
        )
        body = row(self.blocks, self.results, grow=self.results)
        self.setLayout(
            column(row(button("Back", back), title, grow=title), self._notice, body, margin=14, grow=body)
        )
        self._notice.say("" if self._titles else "No block was recorded in this session.")
        self.blocks.setCurrentRow(len(self._titles) - 1)

    def _show(self, index: int) -> None:
        try:
            self.results.present(self._session, list(self._titles)[index])
            self._notice.say("")
        except UserError as error:
            self._notice.say(str(error), "bad")
        self.results.setVisible(self._notice.isHidden())
