"""Exporting a session in the format that the file's name asks for."""

from pathlib import Path

from clinic_app.analysis.export.contents import Contents
from clinic_app.analysis.export.subject import SubjectSettings
from clinic_app.analysis.export.tables import write_tables
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.formats.binned import write_npz
from clinic_app.store.session import Session
from clinic_app.store.teaching import session_recording

SUFFIXES = (".nwb", ".csv", ".npz")


def export_session(
    session: Session, path: Path, deidentify: bool, progress: Progress, subject: SubjectSettings | None = None
) -> list[Path]:
    """Returns every file that was written."""
    contents, suffix = Contents(session, deidentify), path.suffix.lower()
    progress(0, "Reading the session")
    if suffix == ".nwb":
        from clinic_app.analysis.export.nwb import write_nwb

        return write_nwb(contents, path, subject or SubjectSettings(), progress)
    if suffix == ".csv":
        return write_tables(contents, path)
    if suffix != ".npz":
        raise UserError(f"The name of {path} must end in {', '.join(SUFFIXES)}.")
    write_npz(session_recording(session), path)
    return [path]
