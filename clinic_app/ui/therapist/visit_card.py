"""A returning participant: their last visit, and the ways to go on from it."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from clinic_app.store.folder import DataFolder
from clinic_app.store.participant import Participant
from clinic_app.ui.widgets import button, card, clear, column, label, row

if TYPE_CHECKING:
    from clinic_app.protocols.visits import LastVisit


class VisitCard(QWidget):
    go_on_wanted = Signal()
    resume_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.visit: LastVisit | None = None
        self._title, self._lines, self._trend = label("", "title", wrap=True), QFormLayout(), column()
        self.go_on = button("Go on from last time", self.go_on_wanted.emit, "primary")
        self.go_on.setToolTip("Checks the saved model, and then calibrates only as much as it needs")
        self.resume = button("Resume that session", self.resume_wanted.emit, "primary")
        actions = row(None, self.resume, self.go_on)
        self.setLayout(
            column(card(self._title, self._lines, self._trend, actions, margin=18, grow=self._trend))
        )
        self.hide()

    def present(self, folder: DataFolder, participant: Participant | None) -> None:
        self.visit = None
        self.hide()
        if not participant or not participant.session_paths():
            return
        from clinic_app.protocols.visits import (
            last_visit,
        )  # These load slowly, and a first visit needs neither.
        from clinic_app.ui.plots import draw_chart

        if (visit := last_visit(folder, participant)) is None:
            return
        self.visit = visit
        self._title.setText(participant.id + " (simulated)" * visit.session.simulated)
        while self._lines.rowCount():
            self._lines.removeRow(0)
        for heading, text in visit.lines.items():
            self._lines.addRow(label(heading, "heading"), label(text, wrap=True))
        clear(self._trend)
        self._trend.addWidget(chart := draw_chart(visit.trend) if visit.trend else QWidget())
        chart.setMinimumHeight(190 * bool(visit.trend))
        self.go_on.setVisible(visit.can_go_on)
        self.resume.setVisible(visit.can_resume)
        self.show()
