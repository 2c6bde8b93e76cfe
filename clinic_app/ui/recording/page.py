"""A recording in the window: first what it holds and which stream is which, then decoders side by side."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QStackedWidget, QWidget

from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.survey import Survey, survey
from clinic_app.store.choices import recall, remember
from clinic_app.store.folder import DataFolder
from clinic_app.ui.recording.comparison import Comparison
from clinic_app.ui.recording.contents import Contents
from clinic_app.ui.recording.roles_form import RolesForm
from clinic_app.ui.therapist.jobs import JobStrip
from clinic_app.ui.widgets import button, card, clear, column, label, panel, row

ENCODINGS = {
    "": "Automatic",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "gbk": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_OF_PLAYING = ("features", "rate_hz", "bin_s", "exclude", "encoding", "signal", "velocity", "click", "moving")


class RecordingPage(QWidget):
    closed = Signal()
    played = Signal(object, object)  # Its path and its file settings, to be a session's signal.

    def __init__(self, folder: DataFolder, path: Path) -> None:
        super().__init__()
        self._folder, self._path = folder, path
        self.jobs = JobStrip()
        self.form: RolesForm | None = None
        self.encoding = QComboBox()
        self.encoding.setAccessibleName("Letters")
        for value, title in ENCODINGS.items():
            self.encoding.addItem(f"Letters: {title}", value)
        self.encoding.setVisible(path.suffix.lower() in (".csv", ".tsv", ".txt"))
        self.encoding.currentIndexChanged.connect(self._look)
        self._body = row(spacing=14)
        self._actions = panel(
            row(
                None,
                button("Play it in a session", self._play),
                button("Compare decoders", self._compare, "primary"),
            )
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(panel(column(self._body, self._actions, grow=self._body)))
        self.comparison = Comparison(path, self.jobs, lambda: self._stack.setCurrentIndex(0))
        self._stack.addWidget(self.comparison)
        name = label(path.name, "title", wrap=True)
        heading = row(name, self.encoding, button("Close", self.closed.emit), grow=name)
        self.setLayout(column(heading, self.jobs, self._stack, margin=16, grow=self._stack))
        self._look()

    def shut_down(self) -> None:
        self.jobs.worker.shut_down()

    def _look(self) -> None:
        self.shut_down()
        self._stack.setCurrentIndex(0)
        self._actions.hide()
        clear(self._body)
        self.form, settings = None, self._named_encoding()
        self.jobs.run("Reading the file…", lambda _: survey(self._path, settings), self._show)

    def _named_encoding(self) -> Json:
        return {"encoding": name} if (name := self.encoding.currentData()) else {}

    def _show(self, found: Survey) -> str:
        self._likeness = found.likeness
        kept = recall(self._folder, found.likeness)
        self.contents, self.form = Contents(found), RolesForm(found, kept or found.guess)
        self.form.pointed.connect(self.contents.point_at)
        self.contents.point_at(self.form.roles["features"].currentText())
        side = card(label("Which is which", "heading"), self.form, None, margin=14)
        side.setFixedWidth(450)
        self._body.addWidget(self.contents, 1)
        self._body.addWidget(side)
        self._actions.show()
        source = (
            "These are your choices for the last file like this one."
            if kept
            else "The roles on the right are guesses."
        )
        return (
            f"{source} Correct any that are wrong."
            + " The file does not give its rate: type that, or its bin width." * self.form.lacks_rate
        )

    def _settings(self) -> Json | None:
        assert self.form
        try:
            if self.form.lacks_rate:
                raise UserError(
                    "The file does not give its rate. Type that, or the bin width if its rows are bins."
                )
            FileSettings.parse(settings := self.form.settings(), "file")
        except UserError as error:
            self.jobs.notice.say(str(error), "bad")
            return None
        return settings

    def _compare(self) -> None:
        def ready() -> None:
            remember(self._folder, self._likeness, settings or {})
            self._stack.setCurrentIndex(1)

        if settings := self._settings():
            self.comparison.start(settings | self._named_encoding(), ready)

    def _play(self) -> None:
        if settings := self._settings():
            remember(self._folder, self._likeness, settings)
            self.played.emit(
                self._path, {k: v for k, v in (settings | self._named_encoding()).items() if k in _OF_PLAYING}
            )
