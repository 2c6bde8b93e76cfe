"""Opening a recording by its file name."""

import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.files import reading
from clinic_app.core.progress import Progress
from clinic_app.core.recording import TRUTH_COLUMNS, Layout, Recording
from clinic_app.core.words import listed
from clinic_app.formats.assemble import assemble, assemble_signal
from clinic_app.formats.events import json_fields
from clinic_app.formats.roles import choose
from clinic_app.formats.selectors import select
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream
from clinic_app.store.session import JOURNAL, Session
from clinic_app.store.teaching import session_recording

# Each is a module in `readers` with `streams(path, settings)`, which gives a list or opens one for a `with`.
READERS = {
    "arrays": (".npz", ".mat"),
    "tables": (".csv", ".tsv", ".txt"),
    "nwb": (".nwb",),
    "xdf": (".xdf",),
    "blackrock": (".nev", *(f".ns{number}" for number in range(1, 7))),
    "through_mne": (".edf", ".bdf", ".gdf", ".vhdr", ".vmrk", ".eeg", ".fif", ".fif.gz"),
    "bci2000": (".dat",),
    "through_neo": (".rhd", ".rhs", ".oebin", ".continuous"),
    "video": (".mp4", ".avi", ".mov", ".mkv", ".webm", ".mjpeg"),
}
RECORDING_SUFFIXES = tuple(suffix for name, own in READERS.items() if name != "video" for suffix in own)
_NOT_KEPT = ("encoding", "noise", "labelled_only")  # They say nothing about the next file.


def is_session(path: Path) -> bool:
    """Any folder is taken for one, unless Open Ephys wrote it."""
    return path.is_dir() and ((path / JOURNAL).exists() or not _open_ephys_files(path))


def _open_ephys_files(folder: Path) -> list[Path]:
    binary = [path for depth in range(4) for path in folder.glob("*/" * depth + "structure.oebin")]
    return sorted(binary) or sorted(folder.glob("*.continuous"))[:1]


@contextmanager
def open_streams(path: Path, settings: FileSettings | None = None) -> Iterator[list[Stream]]:
    """The streams stay readable inside the `with`. Damage that shows while they are read is a plain error too."""
    if path.is_dir() and (inside := _open_ephys_files(path)):
        if len(inside) > 1:
            raise UserError(f"{path} holds {len(inside)} recordings. Name one, such as {inside[0].parent}.")
        path = inside[0]
    with reading(path, "a recording"):
        reader = next((name for name, own in READERS.items() if path.name.lower().endswith(own)), None)
        if reader is None:
            raise UserError(
                f"Cannot tell what {path} is. A recording ends in {listed(RECORDING_SUFFIXES, 99)}."
            )
        settings = settings or FileSettings()
        opened = import_module(f"clinic_app.formats.readers.{reader}").streams(path, settings)
        with opened if isinstance(opened, AbstractContextManager) else nullcontext(opened) as found:
            if settings.encoding and reader != "tables":
                found = [
                    replace(s, notes=(*s.notes, "file.encoding is for text files, and had no effect."))
                    for s in found
                ]
            yield [each for stream in found for each in (stream, *json_fields(stream))]


def read_recording(
    path: Path, settings: Mapping[str, Any] | None = None, progress: Progress | None = None
) -> Recording:
    """A binned recording from any file that can be imported, or from a session's folder.

    `settings` says which stream is which, as `--set file.KEY=VALUE` does. The recording's `notes` say how it was read.
    """
    path, chosen = Path(path), FileSettings.parse(settings, "file")
    if is_session(path):
        return _session(path, chosen)
    with open_streams(path, chosen) as streams:
        return assemble(streams, chosen, path, progress or Progress())


def session_notes(path: Path, settings: FileSettings) -> tuple[str, ...]:
    idle = listed([f"file.{key}" for key in settings.given()], 12)
    said = f"{path.name}: a session of clinic-app's own, read as it was recorded."
    return (said, *[f"{idle} does not apply to a session, and had no effect."] * bool(idle))


def _session(path: Path, settings: FileSettings) -> Recording:
    return replace(session_recording(Session(path)), notes=session_notes(path, settings))


def kept_settings(settings: Mapping[str, Any]) -> Json:
    """What a model remembers of how its file was read, for `read_to_decode`."""
    return {
        key: value
        for key, value in FileSettings.parse(settings, "file").given().items()
        if key not in _NOT_KEPT
    }


def read_to_decode(
    path: Path,
    settings: Mapping[str, Any],
    trained: Layout,
    kept: Mapping[str, Any],
    trials: bool,
    progress: Progress,
) -> Recording:
    """Every bin, read as a model's training file was, wherever that fits this file and the user says nothing else."""
    asked = FileSettings.parse(settings, "file")
    if is_session(path):
        return _session(path, asked)
    with open_streams(
        path, FileSettings.parse({"axes": kept.get("axes", ()), **settings}, "file")
    ) as streams:
        inherited = _inherited(streams, settings, trained, kept, path)
        chosen = FileSettings.parse({**inherited, **settings}, "file")
        trained = replace(trained, noise=()) if "noise" in settings else trained
        recording = assemble_signal(streams, chosen, path, progress, trained, trials)
    told = [
        f"file.{key}={inherited[key]}"
        for key in ("features", "rate_hz")
        if key in inherited and key not in settings
    ]
    return replace(
        recording, notes=(*recording.notes, *[f"Guessed {listed(told)}, as in training."] * bool(told))
    )


def _inherited(
    streams: list[Stream], settings: Mapping[str, Any], trained: Layout, kept: Mapping[str, Any], path: Path
) -> Json:
    found = {
        key: value
        for key, value in kept.items()
        if key not in ("features", *TRUTH_COLUMNS, "exclude", "include")
    }
    for role in ("features", *TRUTH_COLUMNS):
        with suppress(UserError):
            found |= {role: kept[role]} if role in kept and select(streams, kept[role]) else {}
    if kept.get("label") and "label" not in found:
        found.pop("labels", None)
    for key in ("include", "exclude"):
        present = {name.casefold() for stream in streams for name in stream.channels}
        with suppress(UserError):
            names = [name for name in kept.get(key, ()) if name.casefold() in present]
            choose(streams, FileSettings.parse({**found, key: names, **settings}, "file"), path)
            found[key] = names
    signal = choose(streams, FileSettings.parse(found | dict(settings), "file"), path).signal
    if signal.kind == "spikes" or signal.timeline:
        found.pop("rate_hz", None)
    rate_hz = settings.get("rate_hz") or found.get("rate_hz") or (signal.timeline and signal.steady_hz) or 0
    stated = signal.layout is not None or (signal.binned and not {"feature", "signal"} & kept.keys())
    extracted = (
        re.search("crossings|power|band", trained.feature) and not stated and rate_hz * trained.bin_s > 1.5
    )
    if signal.kind == "spikes" or extracted or "bin_s" in found:
        found["bin_s"] = min(max(trained.bin_s, 0.001), 1)
    if extracted and (
        trained.recipe or trained.feature == "slow-band" or rate_hz >= 2000 or "feature" in kept
    ):
        # A model that kept no noise levels is from release 0.1.1, which measured them with the bursts in.
        return found | {"feature": trained.feature, "noise": "robust" if trained.noise else "plain"}
    return (
        found
        if kept.get("feature") == "none"
        else {k: v for k, v in found.items() if k not in ("feature", "signal")}
    )
