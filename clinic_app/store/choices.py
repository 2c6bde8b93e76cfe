"""How each kind of recording was last read, so that the next one like it opens the same way."""

from contextlib import suppress

from clinic_app.core.arrays import Json
from clinic_app.core.documents import read_document, write_document
from clinic_app.core.errors import UserError
from clinic_app.store.folder import DataFolder

FILE, KIND, VERSION = "recordings.json", "list of reading choices", 1
MOST_KEPT = 100


def recall(folder: DataFolder, likeness: str) -> Json | None:
    found = _kept(folder).get(likeness)
    return found if isinstance(found, dict) else None


def remember(folder: DataFolder, likeness: str, settings: Json) -> None:
    others = [pair for pair in _kept(folder).items() if pair[0] != likeness][-MOST_KEPT:]
    with suppress(UserError):  # It is only a convenience.
        folder.prepare()
        write_document(folder.path / FILE, KIND, VERSION, {"choices": dict([*others, (likeness, settings)])})


def _kept(folder: DataFolder) -> Json:
    try:
        return dict(read_document(folder.path / FILE, KIND, VERSION)["choices"])
    except (UserError, KeyError, TypeError, ValueError):
        return {}
