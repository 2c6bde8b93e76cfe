"""Opening a recording by its file name."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from clinic_app.core.errors import UserError
from clinic_app.core.files import reading
from clinic_app.core.progress import Progress
from clinic_app.core.recording import TRUTH_COLUMNS, Recording
from clinic_app.core.settings import unknown
from clinic_app.formats.arrays import array_streams, named_arrays
from clinic_app.formats.assemble import FileSettings, assemble
from clinic_app.formats.binned import from_arrays
from clinic_app.formats.blackrock import blackrock_streams
from clinic_app.formats.nwb import nwb_streams
from clinic_app.formats.stream import Stream
from clinic_app.formats.xdf import xdf_streams
from clinic_app.store.session import Session
from clinic_app.store.teaching import session_recording

ARRAY_SUFFIXES = (".npz", ".mat", ".csv", ".tsv", ".txt")
VIDEO_SUFFIXES = (".mp4", ".avi", ".mov", ".mkv", ".webm", ".mjpeg")


@contextmanager
def open_streams(path: Path) -> Iterator[list[Stream]]:
    """The streams stay readable inside the `with`. Damage that shows while they are read is a plain error too."""
    suffix = path.suffix.lower()
    with reading(path, "a recording"):
        if suffix in ARRAY_SUFFIXES:
            with named_arrays(path) as arrays:
                yield array_streams(arrays)
        elif suffix == ".nwb":
            with nwb_streams(path) as streams:
                yield streams
        elif suffix == ".xdf":
            yield xdf_streams(path)
        elif re.fullmatch(r"\.(nev|ns[1-6])", suffix):
            yield blackrock_streams(path)
        elif suffix in VIDEO_SUFFIXES:
            from clinic_app.formats.video_file import video_frames

            times_s = [time_s for time_s, _ in video_frames(path)]
            rate_hz = round((len(times_s) - 1) / times_s[-1], 3) if times_s[-1] else None
            yield [Stream("video", "video", ("picture",), len(times_s), rate_hz)]
        else:
            raise UserError(
                f"Cannot tell what {path} is. A recording ends in .nwb, .xdf, .nev, .ns1-6, .mat, .npz or .csv."
            )


def read_recording(
    path: Path, settings: Mapping[str, Any] | None = None, progress: Progress | None = None
) -> Recording:
    """A binned recording from any file that can be imported, or from a session's folder.

    `settings` says which stream is which, as `--set file.KEY=VALUE` does.
    """
    path, chosen = Path(path), FileSettings.parse(settings, "file")
    if path.is_dir():
        return session_recording(Session(path))
    if (recording := read_if_binned(path, chosen)) is not None:
        return recording
    with open_streams(path) as streams:
        return assemble(streams, chosen, path, progress or Progress())


def read_if_binned(path: Path, settings: FileSettings) -> Recording | None:
    """A file of arrays with a bin width, whose rows need no processing; None for any other."""
    if (
        path.suffix.lower() not in ARRAY_SUFFIXES
        or settings.rate_hz
        or settings.feature not in ("auto", "none")
    ):
        return None
    with reading(path, "a recording"), named_arrays(path) as given:
        arrays = {name.casefold(): values for name, values in given.items()}
        for role in ("features", *TRUTH_COLUMNS):
            if name := getattr(settings, role):
                if name.casefold() not in arrays:
                    raise unknown("variable", name, given)
                arrays[role] = arrays[name.casefold()]
        return from_arrays(arrays, path) if {"bin_s", "features"} <= arrays.keys() else None
