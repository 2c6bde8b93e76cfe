"""The demo's window: a choice of things to try, with a game that is ready in seconds."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QGridLayout

from clinic_app.core.progress import Progress
from clinic_app.protocols.demo import game_request, prepare_game, session_request
from clinic_app.protocols.runner import Request
from clinic_app.store.folder import DataFolder
from clinic_app.ui.therapist.window import TherapistWindow
from clinic_app.ui.widgets import Notice, button, card, column, label, panel, row, scrolling
from clinic_app.ui.worker import Worker

STARTS_AFTER_S = 15


class DemoWindow(TherapistWindow):
    def __init__(self, folder: DataFolder) -> None:
        super().__init__(folder)
        self._models: tuple[Path, ...] = ()
        self._wanted = ""  # The source of a game that is waiting for its models.
        self._begins, self._left_s = False, STARTS_AFTER_S
        self.news, grid = Notice(), QGridLayout()
        choices: list[tuple[str, str, Callable[[], object]]] = [
            (
                "Watch a game",
                "A simulated participant flies a rescue helicopter by thought.",
                lambda: self._play("sim"),
            ),
            (
                "Play it yourself",
                "Your mouse drives the simulated brain, so you feel the lag and the false clicks.",
                lambda: self._play("you"),
            ),
            (
                "Calibrate yourself",
                "Go through a participant's first session with your mouse. It takes about 7\u00a0min.",
                lambda: self._run("everyday", "you"),
            ),
            (
                "Move a hand",
                "Calibrate, then move a simulated arm by stimulation, on film. It takes about 10 min.",
                lambda: self._run("hand", "sim"),
            ),
            ("Set up any session", "Open the therapist's first screen.", self._open_setup),
        ]
        for index, (title, words, action) in enumerate(choices):
            grid.addWidget(button(title, action, "primary" if index < 2 else ""), index, 0)
            grid.addWidget(label(words, wrap=True), index, 1)
        grid.setSpacing(14)
        grid.setColumnStretch(1, 1)
        note = label(
            "Everything here is simulated, and is kept apart from the clinic's own records.", "muted", True
        )
        page = card(label("Try clinic-app", "title"), grid, self.news, note, spacing=14, margin=22)
        page.setFixedWidth(720)
        self._first_page = scrolling(panel(column(None, row(None, page, None), None)))
        self._pages.setCurrentIndex(self._pages.addWidget(self._first_page))
        self._countdown = QTimer(self, interval=1000)
        self._countdown.timeout.connect(self._count_down)
        self._countdown.start()
        self._worker = Worker(self)
        self._worker.start(self._prepare, self._prepared, self._failed)

    def _prepare(self, progress: Progress) -> tuple[Path, ...]:
        return prepare_game(self._folder, progress)

    def _prepared(self, models: tuple[Path, ...]) -> None:
        self._models = models
        if self._wanted:
            self._play(self._wanted)

    def _failed(self, reason: str) -> None:
        self._countdown.stop()
        self.news.say(f"The game could not be prepared. {reason}", "bad")

    def _count_down(self) -> None:
        self._left_s -= 1
        self.news.say(f"If you choose nothing, the game starts by itself in {self._left_s} s.")
        if not self._left_s:
            self._play("sim")

    def _play(self, source: str) -> None:
        self._countdown.stop()
        self._wanted = source
        if self._models:
            self._begin(game_request(self._folder, source, self._models), at_once=source == "sim")
        elif self._worker.busy:
            self.news.say("The simulated participant is calibrating, faster than real time…")

    def _run(self, protocol: str, source: str) -> None:
        self._begin(session_request(self._folder, protocol, source))

    def _begin(self, request: Request, at_once: bool = False) -> None:
        self._countdown.stop()
        self._wanted, self._begins = "", at_once
        self._first_page.setEnabled(False)
        self.news.say("Starting…")
        self.start(request)

    def _open_setup(self) -> None:
        self._countdown.stop()
        self._wanted, self._first_page = "", self.setup
        self._pages.setCurrentWidget(self.setup)

    def _connected(self) -> None:
        super()._connected()
        if self._begins and self.session:
            self.session.run_step()

    def _end_session(self, problem: str) -> None:
        super()._end_session(problem)
        self._begins = False
        self._first_page.setEnabled(True)
        self.news.say(problem, "bad")

    def closeEvent(self, event: QCloseEvent) -> None:
        self._countdown.stop()
        self._worker.shut_down()
        super().closeEvent(event)
