"""A session as an NWB file, with its video beside it."""

import json
import re
import uuid
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from pynwb import NWBHDF5IO, H5DataIO, NWBFile, TimeSeries
from pynwb.behavior import Position
from pynwb.epoch import TimeIntervals
from pynwb.file import Subject
from pynwb.image import ImageSeries

from clinic_app import __version__
from clinic_app.analysis.export.contents import Contents
from clinic_app.analysis.export.nwb_voltage import add_voltage
from clinic_app.analysis.export.subject import SubjectSettings
from clinic_app.core.arrays import Array, Json
from clinic_app.core.files import atomic_path
from clinic_app.core.progress import Progress
from clinic_app.core.recording import TRUTH_COLUMNS, WORKSPACE_VELOCITY
from clinic_app.formats.readers.nwb import OURS
from clinic_app.store.teaching import end_to_end, teaching_blocks
from clinic_app.store.video import Video

_MEANINGS = {
    "velocity": "cursor velocity",
    "position": "cursor position",
    "label": "movement or target",
    "command": "movement to be stimulated",
    "selection": "target",
    "click": "click state",
    "moving": "move-or-hold state",
    "trial": "trial number (-1 between trials)",
}


def write_nwb(contents: Contents, path: Path, subject: SubjectSettings, progress: Progress) -> list[Path]:
    file = _new_file(contents, subject)
    _add_bins(file, contents)
    _add_tables(file, contents)
    add_voltage(file, contents)
    videos = [] if contents.deidentified else _add_videos(file, contents, path, progress.part(0.1, 0.8))
    progress(0.8, "Writing the NWB file")
    with atomic_path(path) as partial, NWBHDF5IO(partial, "w") as io:
        io.write(file)
    return [path, *videos]


def _new_file(contents: Contents, subject: SubjectSettings) -> NWBFile:
    session, header = contents.session, contents.session.header
    kind = (
        "Simulated brain-computer interface session"
        if session.simulated
        else "Brain-computer interface session"
    )
    title = header["protocol"].get("title", header["protocol"]["name"])
    return NWBFile(
        session_description=f"{kind}: {title}",
        identifier=str(uuid.uuid4()),
        session_start_time=contents.started,
        file_create_date=contents.started if contents.deidentified else None,
        session_id=None if contents.deidentified else header["id"],
        experiment_description=f"Recorded with clinic-app {header.get('app_version', __version__)}, which is research software.",
        keywords=["brain-computer interface", *(["simulated"] if session.simulated else [])],
        notes="\n".join(f"{note['at']} {note['text']}" for note in contents.note_rows()).replace("\0", "")
        or None,
        subject=Subject(
            subject_id=re.sub(r"[/\\]", "_", session.participant),  # DANDI forbids slashes here.
            description=f"{'Simulated participant' if session.simulated else 'Participant'} {session.participant}",
            species="Homo sapiens",
            sex=subject.sex,
            age=subject.age,
        ),
    )


def _timing(times_s: Array) -> dict[str, Any]:
    steps_s = np.diff(times_s)
    if len(steps_s) > 1 and np.ptp(steps_s) < 1e-7:
        return {"starting_time": float(times_s[0]), "rate": float(1 / steps_s.mean())}
    return {"timestamps": H5DataIO(times_s, compression="gzip")}


def _series(
    name: str, meaning: str, times_s: Array, values: Array, unit: str = "n.a.", **details: Any
) -> TimeSeries:
    if values.dtype.kind == "U":
        labels, values = np.unique(values, return_inverse=True)
        details["labels"], meaning = (
            labels.tolist(),
            f"{meaning}, as an index into the labels in the comments",
        )
    data = H5DataIO(values.astype(np.uint8) if values.dtype == bool else values, compression="gzip")
    comments = OURS + json.dumps(details) if details else "no comments"
    return TimeSeries(
        name=name, description=meaning, data=data, unit=unit, comments=comments, **_timing(times_s)
    )


def _add_bins(file: NWBFile, contents: Contents) -> None:
    layout, features = contents.blocks[0][1].layout, contents.column("features")
    assert features
    meaning = f"Binned {layout.feature or 'features'}; a bin's time is that of its last sample"
    series = _series(
        "features",
        meaning,
        *features,
        layout.unit or "n.a.",
        layout=asdict(layout),
        simulated=contents.session.simulated,
        cued=True,  # Its labels are cues, which the participant followed a reaction time later.
    )
    file.create_processing_module("ecephys", "The features that the decoders saw").add(series)
    behaviour: list[Any] = []
    if taught := [pair for pair in teaching_blocks(contents.session) if pair[1].usable.any()]:
        recording = end_to_end([block.recording() for _, block in taught])
        assert recording.time_s is not None
        times_s, usable = recording.time_s - contents.origin_s, recording.usable_bins
        meaning = "Whether a cued bin counts: 0 in a pause, a break or a void trial"
        behaviour.append(_series("usable", meaning, times_s, usable))
        # Other readers know nothing of that mark, so the cues are given only where they count.
        for name in TRUTH_COLUMNS:
            if (values := getattr(recording, name)) is not None:
                unit = WORKSPACE_VELOCITY if name == "velocity" else "n.a."
                behaviour.append(
                    _series(
                        name,
                        f"The cued {_MEANINGS[name]}, in the blocks that teach a decoder",
                        times_s[usable],
                        values[usable],
                        unit,
                    )
                )
    for kind, meaning in _MEANINGS.items():
        if decoded := contents.column(f"decoded_{kind}"):
            behaviour.append(_series(f"decoded_{kind}", f"The decoded {meaning}", *decoded))
    if cursor := contents.column("position"):
        behaviour.append(position := Position())
        frame = "The workspace runs from -1 to 1, with the centre at 0, x to the right and y up"
        position.create_spatial_series(
            name="cursor",
            description="The cursor in every block",
            data=cursor[1],
            reference_frame=frame,
            unit="n.a.",
            **_timing(cursor[0]),
        )
    if behaviour:
        file.create_processing_module("behavior", "What was cued, decoded and shown").add(behaviour)


def _intervals(
    name: str, description: str, rows: list[Json], keys: tuple[str, ...] | None = None
) -> TimeIntervals:
    from hdmf.common import VectorData

    rows = sorted(rows, key=lambda row: row["start_s"])
    names = {"start_s": "start_time", "stop_s": "stop_time"}
    names |= {
        key: key for key in keys or rows[0] if key not in names and any(row[key] is not None for row in rows)
    }
    columns = [
        VectorData(
            name=column,
            description=column.replace("_", " "),
            data=[np.nan if row[key] is None else row[key] for row in rows],
        )
        for key, column in names.items()
    ]
    return TimeIntervals(name=name, description=description, columns=columns, id=list(range(len(rows))))


def _add_tables(file: NWBFile, contents: Contents) -> None:
    keys = ("block", "step", "task", "ending", "redone")
    file.add_time_intervals(_intervals("blocks", "Each block that was run", contents.block_rows(), keys))
    if trials := contents.trial_rows():
        file.trials = _intervals(
            "trials",
            "Each attempt at a trial, whether it counts, and its latencies in seconds if it was filmed",
            trials,
        )
    if commands := contents.stimulation_rows():
        file.add_time_intervals(
            _intervals("stimulation", "Commanded trains of symmetric biphasic pulses", commands)
        )
    if acknowledged := contents.stimulation_rows("acknowledged"):
        about = "Trains that the stimulator acknowledged, timed by its replies; not a measurement of current"
        file.add_time_intervals(_intervals("stimulation_acknowledged", about, acknowledged))


def _add_videos(file: NWBFile, contents: Contents, path: Path, progress: Progress) -> list[Path]:
    videos = [Video(video) for number, _ in contents.blocks for video in contents.session.video_paths(number)]
    written = []
    for index, video in enumerate(video for video in videos if len(video) > 1):
        written.append(path.with_name(f"{path.stem}-video-{video.path.stem}.mp4"))
        video.save_as_mp4(written[-1], progress.part(index / len(videos), (index + 1) / len(videos)))
        file.add_acquisition(
            ImageSeries(
                name=f"video_block_{video.path.stem.replace('-', '_camera_')}",
                description="Each frame's time is when it reached the computer, with no delay taken off",
                external_file=[written[-1].name],
                format="external",
                starting_frame=[0],
                timestamps=video.times_s - contents.origin_s,
                unit="n.a.",
            )
        )
    return written
