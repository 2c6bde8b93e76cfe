"""The therapist's part of the tablet: loading a plan, and sending the sessions back."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import QStandardPaths, QStorageInfo

from clinic_app.core.errors import UserError
from clinic_app.protocols.home import plan as plans
from clinic_app.protocols.home.pin import check_pin
from clinic_app.store import transfer
from clinic_app.store.folder import DataFolder
from clinic_app.store.participant import Participant, folder_name
from clinic_app.ui.home.screen import Choice
from clinic_app.ui.home.shell import Shell

MOST_LISTED = 4


def places() -> dict[str, Path]:
    """Where a file can be handed over with no typing: memory sticks, the desktop and downloads."""
    sticks = [
        volume
        for volume in QStorageInfo.mountedVolumes()
        if volume.isReady()
        and not volume.isRoot()
        and volume.fileSystemType().toStdString().lower() in ("vfat", "exfat", "fat32", "msdos")
        if not volume.rootPath().startswith(("/boot", "/efi"))
    ]
    found = {volume.displayName()[-18:]: Path(volume.rootPath()) for volume in sticks}
    kind = QStandardPaths.StandardLocation
    for name, location in (("Desktop", kind.DesktopLocation), ("Downloads", kind.DownloadLocation)):
        found[name] = Path(QStandardPaths.writableLocation(location))
    return {name: path for name, path in found.items() if path.is_dir()} or {"Home folder": Path.home()}


class TherapistArea:
    def __init__(self, shell: Shell, folder: DataFolder, leave: Callable[[], object]) -> None:
        self._shell, self._folder, self._leave = shell, folder, leave

    def unlock(self, participant: Participant, plan: plans.Plan, news: str = "") -> None:
        digits: list[str] = []

        def add(digit: str) -> None:
            digits.append(digit)
            screen.title.setText("●" * min(len(digits), 12))

        def check() -> None:
            try:
                check_pin(participant, "".join(digits), plan.pin)
                self._menu(participant)
            except UserError as error:
                self.unlock(participant, plan, str(error))

        keys = [Choice(digit, partial(add, digit)) for digit in "1234567890"]
        keys[9:] = [Choice("Back", self._leave), keys[9], Choice("OK", check, primary=True)]
        screen = self._shell.ask(news or "Therapist's PIN", "", keys, across=3)

    def choose_plan(self, back: Choice, news: str = "") -> None:
        files = [file for place in places().values() for file in place.glob(f"*{plans.SUFFIX}")]
        files = sorted(files, key=lambda file: file.stat().st_mtime, reverse=True)[:MOST_LISTED]
        choices = [
            Choice(f"Load {file.stem[:18]}", partial(self._load, file, back), primary=True) for file in files
        ]
        advice = (
            "Tap your plan."
            if files
            else "Put your therapist's plan file on a memory stick, the desktop or in Downloads."
        )
        again = Choice("Look again", partial(self.choose_plan, back))
        self._shell.ask(
            "Load a plan", news or advice, [*choices, again, back], "problem" if news else "no-plan"
        )

    def _load(self, file: Path, back: Choice) -> None:
        try:
            plans.import_plan(self._folder, file)
        except UserError as error:
            self.choose_plan(back, str(error).replace(str(file), "That file"))
            return
        self._leave()

    def _menu(self, participant: Participant, news: str = "") -> None:
        back = Choice("Back", partial(self._menu, participant))
        sends = [
            Choice(f"Sessions to\n{name}", partial(self._send, participant, path))
            for name, path in places().items()
        ]
        choices = [
            *sends[:MOST_LISTED],
            Choice("New plan", partial(self.choose_plan, back)),
            Choice("Lock", self._leave, primary=True),
        ]
        self._shell.ask("Therapist", news, choices)

    def _send(self, participant: Participant, place: Path) -> None:
        path = place / f"{folder_name(participant.id)}-{date.today()}{transfer.SUFFIX}"
        self._shell.ask("Saving the sessions", "", [Choice("Cancel", self._shell.flow.stop)], busy=True)
        job = partial(transfer.export_sessions, participant, path)
        self._shell.work(
            job, lambda _: self._menu(participant, f"Saved as {path.name}"), partial(self._menu, participant)
        )
