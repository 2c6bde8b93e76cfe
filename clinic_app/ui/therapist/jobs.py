"""A strip that runs one long job with progress and cancel, and then says how it went."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QProgressBar, QWidget

from clinic_app.core.progress import Progress
from clinic_app.ui.widgets import Notice, button, column, panel, row
from clinic_app.ui.worker import Worker


class JobStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.worker, self.notice = Worker(self), Notice()
        self._bar = QProgressBar(textVisible=False, maximum=1000)
        self._running = panel(row(self._bar, button("Cancel", self.worker.cancel), grow=self._bar))
        self._running.hide()
        self.worker.progressed.connect(lambda update: self._bar.setValue(round(1000 * update.fraction)))
        self.setLayout(column(self.notice, self._running, spacing=4))

    def run(self, doing: str, job: Callable[[Progress], Any], done: Callable[[Any], str]) -> None:
        """`done` gets the result and returns the news."""
        if self.worker.busy:
            self.notice.say("Wait for the work under way, or cancel it.", "warning")
            return
        self.notice.say(doing)
        self._bar.setValue(0)
        self._running.show()
        self.worker.start(
            job, lambda result: self._end(done(result), "good"), lambda text: self._end(text, "bad")
        )

    def _end(self, news: str, tone: str) -> None:
        self._running.hide()
        self.notice.say(news, tone)
