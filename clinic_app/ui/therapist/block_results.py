"""Everything about a recorded block: its results, its latencies, and playback."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QTabWidget

from clinic_app.analysis.blocks import current_result
from clinic_app.store.session import Session
from clinic_app.ui.plots import Figures
from clinic_app.ui.widgets import clear, column, panel

if TYPE_CHECKING:
    from clinic_app.ui.therapist.review import Review


class BlockResults(QTabWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setDocumentMode(True)
        self.figures, self.latency = Figures(), Figures()
        self.review: Review | None = None
        self.unsure = 0  # Trials whose onset needs a look.
        self._review_place = column()
        for page, name in (
            (self.figures, "Results"),
            (self.latency, "Latency"),
            (panel(self._review_place), "Review"),
        ):
            self.addTab(page, name)
        self.currentChanged.connect(self._open_review)

    def present(self, session: Session, number: int) -> None:
        self.put_away()
        self._session, self._number = session, number
        self.setTabVisible(1, False)
        self.unsure = 0
        self._show_results()
        self.setTabVisible(2, len(self._block) > 0)
        if self.unsure:
            self.setCurrentIndex(2)

    def _show_results(self) -> None:
        self._block = self._session.block(self._number)
        result = current_result(self._session, self._number, self._block)
        self.figures.present(result.facts(), result.charts(self._block))
        if self._session.video_paths(self._number):
            self._show_latency()

    def _show_voided(self) -> None:
        self._show_results()
        if self.review:
            self.review.onsets.use(self._block)

    def put_away(self) -> None:
        """Stop any playback or measuring."""
        self.setCurrentIndex(0)
        if self.review:
            self.review.worker.shut_down()
        self.review = None
        clear(self._review_place)

    def _show_latency(self) -> None:
        from clinic_app.analysis.video.figures import latency_charts, latency_facts
        from clinic_app.analysis.video.latency import block_latency
        from clinic_app.analysis.video.reference import reference_latencies

        if latency := block_latency(self._session, self._number, self._block):
            charts = latency_charts(latency, reference_latencies(self._session))
            self.latency.present(latency_facts(latency), charts, chart_columns=1)
            self.setTabVisible(1, True)
            self.unsure = sum(trial["status"] == "unsure" for trial in latency["trials"])

    def _open_review(self, index: int) -> None:
        if index == 2 and self.review is None:
            from clinic_app.ui.therapist.review import Review

            self.review = Review(self._session, self._number, self._block)
            self.review.corrected.connect(self._show_latency)
            self.review.voided.connect(self._show_voided)
            self._review_place.addWidget(self.review)
