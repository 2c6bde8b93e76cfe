"""The home mode's frame: it shows one page at a time, runs one job at a time, and routes the BCI cursor."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QMainWindow, QStackedLayout, QWidget

from clinic_app.core.progress import Progress, Update
from clinic_app.core.scene import CursorScene
from clinic_app.engine.messages import Snapshot
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.home.bci_cursor import BciCursor
from clinic_app.ui.home.paint_page import PaintPage
from clinic_app.ui.home.screen import SCALED_BELOW_PX, Choice, Screen
from clinic_app.ui.stage.drawing import at
from clinic_app.ui.stage.sound import Speaker
from clinic_app.ui.stage.stage import Stage
from clinic_app.ui.widgets import label

SCALED_STYLE = "#home QLabel, #home QPushButton { font-size: 20px; } #home #title { font-size: 32px; } #home #badge { font-size: 12px; }"
Job = tuple[Callable[[Progress], Any], Callable[[Any], object], Callable[[str], object]]


class Shell(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("clinic-app home")
        self.resize(1280, 800)
        frame = QWidget()
        frame.setObjectName("home")
        frame.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._pages = QStackedLayout(frame)
        self.setCentralWidget(frame)
        self.page = QWidget()
        self.speaker, self._cursor = Speaker(self), BciCursor(frame)
        self.badge, self._banner = label("SIMULATED", "badge"), label("", "badge")
        for overlay in (self.badge, self._banner):
            overlay.setParent(frame)
            overlay.hide()
        self.simulated = False
        self.flow = self._new_flow()
        self._next: Job | None = None

    def resizeEvent(self, event: QResizeEvent) -> None:
        style = SCALED_STYLE if min(self.width(), self.height()) < SCALED_BELOW_PX else ""
        if style != self.styleSheet():
            self.setStyleSheet(style)

    def _new_flow(self) -> SessionFlow:
        flow = SessionFlow(self)
        flow.ticked.connect(self._tick)
        flow.worker.progressed.connect(self._progressed)
        return flow

    def close_session(self) -> None:
        self._next = None
        self.flow.close()
        self.flow.deleteLater()
        self.flow = self._new_flow()
        self._cursor.hide()
        self._banner.hide()

    def show_page(self, page: QWidget, speech: str = "") -> None:
        old, self.page = self.page, page
        self._pages.setCurrentIndex(self._pages.addWidget(page))
        self._pages.removeWidget(old)
        old.hide()
        old.deleteLater()
        self._cursor.screen_changed()
        self.badge.setVisible(self.simulated and isinstance(page, Screen))
        self.badge.adjustSize()
        self.badge.move(8, 4)
        self.badge.raise_()
        if speech:
            self.speaker.play(speech)

    def ask(
        self, title: str, text: str, choices: Sequence[Choice], speech: str = "", **options: Any
    ) -> Screen:
        screen = Screen(title, text, choices, **options)
        self.show_page(screen, speech)
        return screen

    def work(
        self, job: Callable[[Progress], Any], done: Callable[[Any], object], failed: Callable[[str], object]
    ) -> None:
        """Stop whatever is running, whose callbacks are then dropped, and run this."""
        self._next = (job, done, failed)
        if self.flow.worker.busy:
            self.flow.stop()
        else:
            self._start_next()

    def _start_next(self) -> None:
        assert self._next
        (job, done, failed), self._next = self._next, None
        self.flow.worker.start(
            job, lambda value: self._ended(done, value), lambda text: self._ended(failed, text)
        )

    def _ended(self, callback: Callable[[Any], object], value: Any) -> None:
        if self._next:
            self._start_next()
        else:
            callback(value)

    def _progressed(self, update: Update) -> None:
        if isinstance(self.page, Screen):
            self.page.progress.setValue(round(1000 * update.fraction))

    def _tick(self, snapshot: Snapshot) -> None:
        page, scene = self.page, snapshot.scene
        problem = self.flow.runner.link.trouble or snapshot.problem
        self._banner.setVisible(bool(problem) and not isinstance(page, Stage))
        if self._banner.isVisible():
            self._banner.setText(problem.partition(".")[0] + ". Touch still works.")
            self._banner.adjustSize()
            self._banner.move(self.width() - self._banner.width() - 8, 4)
            self._banner.raise_()
        if isinstance(page, Stage):
            self.speaker.follow(scene)
            page.present(scene, problem or (snapshot.pacing.message if snapshot.running else "One moment…"))
        if not isinstance(scene, CursorScene) or scene.guided or snapshot.pointer or problem:
            self._cursor.hide()
        elif isinstance(page, Stage):
            if scene.task != "free-cursor":
                self._cursor.follow(
                    page, page.workspace().map(at(scene.cursor)), scene.clicked, snapshot.dwell, drawn=False
                )
        elif scene.task == "free-cursor":
            where = QPointF(
                (1 + scene.cursor[0]) * (page.width() - 1) / 2,
                (1 - scene.cursor[1]) * (page.height() - 1) / 2,
            )
            if isinstance(page, PaintPage):
                page.canvas.draw_to(page.canvas.mapFrom(page, where) if scene.clicked else None, "cursor")
            self._cursor.follow(page, where, scene.clicked, snapshot.dwell, drawn=True)
