"""Choosing who, what and which signal."""

import secrets
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFileDialog, QLayout, QLineEdit, QWidget

from clinic_app.core.arrays import Json
from clinic_app.core.channels import SIGNAL_TITLES
from clinic_app.core.errors import UserError
from clinic_app.devices.source import Found
from clinic_app.devices.sources import discover_sources
from clinic_app.protocols.catalogue import bundled_titles
from clinic_app.store.folder import DataFolder
from clinic_app.store.participant import MAX_ID_CHARACTERS, Participant
from clinic_app.store.session import Session
from clinic_app.ui.widgets import Notice, button, card, column, label, narrow_choice, panel, row
from clinic_app.ui.worker import Worker

if TYPE_CHECKING:
    from clinic_app.protocols.runner import Request


class SetupPage(QWidget):
    requested = Signal(object)
    history_wanted = Signal(object)
    recording_wanted = Signal(object)

    def __init__(self, folder: DataFolder) -> None:
        super().__init__()
        self._folder = folder
        self.worker = Worker(self)
        self._file_settings: dict[str, Json] = {}
        self.participants, self.protocols, self.sources, self.kinds, self.models = map(
            narrow_choice, ("Participant", "Session", "Signal", "Kind of signal", "Model")
        )
        for kind, title in SIGNAL_TITLES.items():
            self.kinds.addItem(title, kind)
        self.kinds.setPlaceholderText("What does it record?")
        self._kind_field = panel(_field(self.kinds))
        self.new_id = QLineEdit(placeholderText="New study ID, such as P01", maxLength=MAX_ID_CHARACTERS)
        self.new_id.setMinimumWidth(230)
        self.new_id.returnPressed.connect(self._add_participant)
        self.notice = Notice()
        self.start = button("Start session", self._start, "primary")
        self.search = button("Find streams", self._search)
        for name, title in bundled_titles().items():
            self.protocols.addItem(title, name)
        self.sources.addItem("Simulated participant", "sim")
        self.sources.addItem("No neural signal (camera only)", "none")
        self.models.addItem("Train today, or use the participant's latest", None)
        self.participants.setPlaceholderText("Nobody yet")
        self.participants.currentIndexChanged.connect(self._recall_source)
        self.buttons = row(
            button("History", self._open_history),
            button("Home plan…", self._make_plan),
            button("Import…", self._import),
            None,
            self.start,
        )
        form = card(
            label("New session", "title"),
            _field(self.participants, self.new_id, button("Add", self._add_participant)),
            label("Use a study ID. No name is needed, and none is asked for.", "muted"),
            _field(self.protocols, button("Open protocol…", self._open_protocol)),
            _field(self.sources, self.search, button("Open recording…", self._open_recording)),
            self._kind_field,
            _field(self.models, button("Open model…", self._open_model)),
            self.notice,
            self.buttons,
            spacing=11,
            margin=22,
        )
        form.setFixedWidth(720)
        footer = label(
            f"Research software, not a medical device. Records are kept in {folder.path}", "muted", True
        )
        footer.setFixedWidth(720)
        self.setLayout(column(None, row(None, form, None), row(None, footer, None), None, margin=16))
        self.sources.currentIndexChanged.connect(lambda: self._ask_kind())
        self._ask_kind()
        self.refresh()
        self.mention_interruption()

    def refresh(self, selected: str = "") -> None:
        selected = selected or self.participants.currentText()
        self.participants.clear()
        self.participants.addItems([participant.id for participant in self._folder.participants()])
        self.participants.setCurrentIndex(max(self.participants.findText(selected), 0))

    def mention_interruption(self) -> None:
        """Say so if the latest session in the folder was cut off, since nothing could say it at the time."""
        paths = [
            path for participant in self._folder.participants() for path in participant.session_paths()[-1:]
        ]
        with suppress(UserError):
            if paths and not (session := Session(max(paths, key=lambda path: path.name))).complete:
                started = session.header["started"][:16].replace("T", " at ")
                self.notice.say(
                    f"The session of {session.participant} on {started} was cut off. What it recorded is under History.",
                    "warning",
                )

    def participant(self) -> Participant:
        if self.new_id.text().strip():  # While there is text in it, the signal that is chosen stays.
            self.refresh(self._folder.participant(self.new_id.text()).id)
            self.new_id.clear()
        if not self.participants.currentText():
            raise UserError("Type a study ID for the participant first.")
        return self._folder.participant(self.participants.currentText())

    def _add_participant(self) -> None:
        try:
            self.participant()
            self.notice.say("")
        except UserError as error:
            self.notice.say(str(error), "bad")

    def _recall_source(self) -> None:
        """Offer the source that this participant last used, never just the first one found."""
        if self.participants.currentText() and not self.new_id.text():
            bound = self._folder.participant(self.participants.currentText()).profile().get("source")
            _offer(self.sources, *((bound["title"], bound["address"]) if bound else ("", "sim")))
            self._ask_kind(bound and bound.get("signal"))

    def _search(self) -> None:
        self.search.setEnabled(False)
        self.notice.say("Looking for streams…")
        self.worker.start(lambda _: discover_sources(), self._found, lambda text: self._found(([], [text])))

    def _found(self, result: tuple[list[Found], list[str]]) -> None:
        self.search.setEnabled(True)
        found, problems = result
        live = [source for source in found if source.address != "sim"]
        for source in live:
            if self.sources.findData(source.address) < 0:
                self.sources.addItem(source.title, source.address)
        news = f"Found {len(live)}. Choose this participant's own under Signal."
        news = (
            news
            if live
            else "No stream was found. Check that the sender is running and the firewall allows it."
        )
        self.notice.say(" ".join([news, *problems]), "" if live and not problems else "warning")

    def _open_protocol(self) -> None:
        self._open(self.protocols, "Protocols (*.toml)")

    def _open_recording(self) -> None:
        from clinic_app.formats.recordings import RECORDING_SUFFIXES

        kinds = f"Recordings ({' '.join(f'*{suffix}' for suffix in RECORDING_SUFFIXES)});;All files (*)"
        if name := QFileDialog.getOpenFileName(self, "Open", "", kinds)[0]:
            self.recording_wanted.emit(Path(name))

    def play_recording(self, path: Path, settings: Json) -> None:
        self._file_settings[f"file:{path}"] = {f"file.{key}": value for key, value in settings.items()}
        _offer(self.sources, path.name, f"file:{path}")
        self._ask_kind(settings.get("signal"))

    def _ask_kind(self, known: str | None = None) -> None:
        self._kind_field.setVisible(self.sources.currentData() not in ("sim", "none"))
        self.kinds.setCurrentIndex(self.kinds.findData(known) if known else -1)

    def _signal_settings(self) -> Json:
        if self._kind_field.isHidden():
            return {}
        if self.kinds.currentIndex() < 0:
            raise UserError("Choose what kind of signal this is.")
        return {"features.signal": self.kinds.currentData()}

    def _open_history(self) -> None:
        try:
            self.history_wanted.emit(self.participant())
        except UserError as error:
            self.notice.say(str(error), "bad")

    def _open_model(self) -> None:
        self._open(self.models, "Models (*)")

    def _open(self, choice: QComboBox, kinds: str) -> None:
        path, _ = QFileDialog.getOpenFileName(self, "Open", "", kinds)
        if path:
            _offer(choice, Path(path).name, path)

    def _source(self, participant: Participant) -> str:
        source = str(self.sources.currentData())
        return participant.stand_in if source == "sim" else source

    def _make_plan(self) -> None:
        from clinic_app.ui.therapist.plan_dialog import PlanDialog

        try:
            participant, signal = self.participant(), self._signal_settings()
        except UserError as error:
            self.notice.say(str(error), "bad")
            return
        dialog = PlanDialog(self, participant, self._source(participant), self.sources.currentText(), signal)
        dialog.accepted.connect(lambda: self.notice.say(dialog.news, "good"))
        dialog.finished.connect(dialog.deleteLater)
        dialog.show()

    def _import(self) -> None:
        from clinic_app.store.transfer import SUFFIX, Merged, import_archive

        def imported(merged: Merged) -> None:
            self.refresh(merged.participant)
            self.notice.say(str(merged), "good")

        if path := QFileDialog.getOpenFileName(self, "Import", "", f"Sessions or a backup (*{SUFFIX})")[0]:
            self.notice.say("Importing…")
            job = partial(import_archive, self._folder, Path(path))
            self.worker.start(job, imported, lambda text: self.notice.say(text, "bad"))

    def _start(self) -> None:
        try:
            self.requested.emit(self._request())
        except UserError as error:
            self.notice.say(str(error), "bad")

    def _request(self) -> "Request":
        from clinic_app.protocols.loader import load_protocol
        from clinic_app.protocols.runner import Request

        source, title, model = (
            self.sources.currentData(),
            self.sources.currentText(),
            self.models.currentData(),
        )
        participant = self.participant()
        settings = self._file_settings.get(source, {}) | self._signal_settings()
        protocol = load_protocol(
            self.protocols.currentData(),
            settings
            | ({"file.signal": settings["features.signal"]} if source in self._file_settings else {}),
        )
        if not source.startswith(("sim", "file:", "none")):
            participant.update(source={"address": source, "title": title, "signal": self.kinds.currentData()})
        source = self._source(participant)
        return Request(
            protocol, participant, source, secrets.randbelow(1 << 31), models=(Path(model),) if model else ()
        )


def _field(choice: QComboBox, *beside: QWidget) -> QLayout:
    return column(label(choice.accessibleName(), "heading"), row(choice, *beside, grow=choice), spacing=4)


def _offer(choice: QComboBox, title: str, value: str) -> None:
    if choice.findData(value) < 0:
        choice.addItem(title, value)
    choice.setCurrentIndex(choice.findData(value))
