"""Blackrock's and Ripple's files. An NSx file brings the spikes and events of the NEV beside it."""

from dataclasses import replace
from pathlib import Path

from clinic_app.core.errors import UserError
from clinic_app.core.files import reading
from clinic_app.formats.readers.nev import Nev
from clinic_app.formats.readers.nsx import nsx_streams
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream


def streams(path: Path, settings: FileSettings) -> list[Stream]:
    if path.suffix.lower() == ".nev":
        return Nev(path).streams()
    beside = next(
        (found for suffix in (".nev", ".NEV") if (found := path.with_suffix(suffix)).is_file()), None
    )
    nev, notes = None, []
    if beside:
        try:
            with reading(beside, "a NEV file"):
                nev = Nev(beside)
        except UserError as error:
            notes.append(f"Its spikes and events were not read: {error}")
    signals = [replace(s, notes=(*s.notes, *notes)) for s in nsx_streams(path, nev.microvolts if nev else {})]
    resets = signals[0].timeline.resets if signals[0].timeline else ()
    return [
        *signals,
        *(replace(s, spare=s.spare or s.kind == "spikes") for s in (nev.streams(resets) if nev else ())),
    ]
