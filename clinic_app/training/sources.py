"""Where a calibration comes from: a file, or a session with everything that it chose for training."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.decoders.registry import decoder_types
from clinic_app.formats.recordings import is_session, read_recording, session_notes
from clinic_app.formats.settings import FileSettings
from clinic_app.store.block import Block
from clinic_app.store.session import Session
from clinic_app.store.teaching import teaching_blocks
from clinic_app.training.preparation import Calibration, Prepared, prepare
from clinic_app.training.settings import PreparationSettings

TIMING = ("t_int_ms", "t_skip_ms")


def read_prepared(
    path: Path,
    file_settings: Mapping[str, Any] | None = None,
    train_settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    task: str = "",
    kind: str = "",
) -> Prepared:
    """A file or a session's folder, ready for decoders of that `kind` to be tested on."""
    return prepare(read_calibration([path], file_settings, train_settings, progress, task), kind)


def read_calibration(
    paths: Sequence[Path],
    file_settings: Mapping[str, Any] | None = None,
    train_settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    task: str = "",
    decoder: str = "",
) -> Calibration:
    """The settings are those of `--set file.KEY` and `--set train.KEY`, and win over a session's own.

    A session gives its blocks of `task`, or those that it trained `decoder` on, or else all that teach.
    """
    asked = PreparationSettings.parse(train_settings, "train").model_dump(exclude_unset=True)
    reading = FileSettings.parse(file_settings, "file")
    parts = [
        _noted(_from_session(Session(path), task, decoder), session_notes(path, reading))
        if is_session(path)
        else Calibration([read_recording(path, file_settings, progress)])
        for path in paths
    ]
    whole = joined(parts)
    return replace(whole, settings=whole.settings.model_copy(update=asked))


def _noted(calibration: Calibration, notes: tuple[str, ...]) -> Calibration:
    first, *others = calibration.recordings
    return replace(calibration, recordings=[replace(first, notes=notes), *others])


def joined(parts: Sequence[Calibration]) -> Calibration:
    """Several days, oldest first. The last one's settings and exclusions apply."""
    recordings = [recording for part in parts for recording in part.recordings]
    return replace(parts[-1], recordings=recordings, void_trials=sum(part.void_trials for part in parts))


def session_calibration(
    session: Session, blocks: Sequence[Block], settings: PreparationSettings | None = None
) -> Calibration:
    """Without `settings`, those of the session's train step for these blocks apply."""
    if settings is None:
        recorded = {block.plan["step"] for block in blocks}
        steps = sorted(_train_steps(session), key=lambda step: len(recorded & set(step["on"])))
        settings = _settings_of(steps[-1] if steps else {})
    excluded = session.journal("excluded")
    return Calibration(
        [block.recording(str(session.path)) for block in blocks],
        settings,
        excluded[-1]["channels"] if excluded else (),
        decoder_settings(session),
        sum(not trial.counts for block in blocks for trial in block.attempts),
    )


def decoder_settings(session: Session) -> dict[str, Json]:
    """The protocol's own for each decoder, over the timing that was chosen for selection."""
    timing, protocol = chosen_timing(session), session.protocol
    return {
        name: {key: ms for key, ms in timing.items() if key in found.settings_type.model_fields}
        | protocol.get(name, {})
        for name, found in decoder_types().items()
    }


def chosen_timing(session: Session) -> dict[str, float]:
    """`t_int_ms` and `t_skip_ms`, as far as a study or the therapist has chosen them. The latest choice holds."""
    timing: dict[str, float] = {}
    for entry in session.journal():
        if entry.get("event") == "study":
            timing |= {key: ms for key in TIMING if (ms := entry["result"].get(f"best_{key}")) is not None}
        elif entry.get("event") == "timing":
            timing |= {key: entry[key] for key in TIMING if entry[key] is not None}
    return timing


def _from_session(session: Session, task: str, decoder: str) -> Calibration:
    numbers = session.counted_blocks()
    counted = [block for number, block in session.blocks() if number in numbers and block.running_s]
    if task:
        if not (blocks := [block for block in counted if block.plan["task"] == task]):
            raise UserError(f"This needs a block of the '{task}' task, and {session.path} has none.")
        return session_calibration(session, blocks)
    for step in _steps_for(session, decoder) if decoder else ():
        if blocks := [block for name in step["on"] for block in counted if block.plan["step"] == name]:
            return session_calibration(session, blocks, _settings_of(step))
    if blocks := [block for _, block in teaching_blocks(session)]:
        return session_calibration(session, blocks)
    return Calibration([read_recording(session.path)])


def _train_steps(session: Session) -> list[Json]:
    """A calibrate step trains on its own rounds."""
    steps, ran = session.protocol.get("steps", []), [e["step"] for e in session.journal("block")]
    return [
        {"decoders": [], "on": [name for name in ran if name.rpartition("-")[0] == step["id"]]} | step
        for step in steps
        if step["do"] in ("train", "calibrate")
    ]


def _steps_for(session: Session, decoder: str) -> list[Json]:
    """The steps that train this decoder or its kind. First comes the one whose model the session ended with."""
    kinds = {name: found.kind for name, found in decoder_types().items()}
    made = {
        entry["step"]: place
        for place, entry in enumerate(session.journal("trained"))
        if any(Path(name).stem.partition("-")[2] == decoder for name in entry["models"])
    }
    steps = [s for s in _train_steps(session) if kinds[decoder] in (kinds.get(n, n) for n in s["decoders"])]
    return sorted(steps, key=lambda step: (-made.get(step["id"], -1), decoder not in step["decoders"]))


def _settings_of(step: Json) -> PreparationSettings:
    return PreparationSettings.parse(
        {key: step[key] for key in PreparationSettings.model_fields if key in step}
    )
