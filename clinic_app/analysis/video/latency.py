"""Response latency in a filmed block: cue to decode, to stimulation command, to visible movement."""

import math
import statistics
from dataclasses import asdict
from itertools import pairwise

import numpy as np

from clinic_app.analysis.score import median
from clinic_app.analysis.video.onset import find_onsets
from clinic_app.analysis.video.spool import Box
from clinic_app.analysis.video.trial import began_before_cue
from clinic_app.core.arrays import Json
from clinic_app.core.progress import Progress
from clinic_app.store.block import Block
from clinic_app.store.session import Session
from clinic_app.store.video import Video

PARTS = ("cue_to_decode_s", "decode_to_command_s", "command_to_movement_s", "total_s")


def cue_times(block: Block) -> list[Json]:
    """Each cue, void or not, with the time at which the stage drew it, or else that at which the engine gave it."""
    cues, drawings, found = block.named("cue"), block.named("drawn"), []
    for index, cue in enumerate(cues):
        # A repeat has the number of its void attempt, so a drawing belongs to the cue that came before it.
        number = cue["trial"]
        repeat = next((later["bin"] for later in cues[index + 1 :] if later["trial"] == number), math.inf)
        drawn = next((d for d in drawings if d["trial"] == number and cue["bin"] <= d["bin"] < repeat), None)
        found.append(
            {
                "trial": number,
                "label": cue["label"],
                "time_s": (drawn or cue)["time_s"],
                "drawn": drawn is not None,
                # A trial's first bin is the one that ends with its cue, or the next.
                "counts": any(
                    trial.number == number and trial.bins.start - 1 <= cue["bin"] < trial.bins.stop
                    for trial in block.trials
                ),
            }
        )
    return found


def measure_block(session: Session, number: int, camera: int, box: Box | None, progress: Progress) -> None:
    """Find the onsets in one camera's video, and add them to the session's journal.

    Void cues are kept there too, since review can restore a trial.
    """
    block, video = session.block(number), Video(session.video_path(number, camera))
    if not (cues_s := [cue["time_s"] for cue in cue_times(block)]):
        return
    onsets = find_onsets(video.frames(), cues_s, block.plan["settings"]["cue_s"] + 0.5, box, progress)
    checks = [check for check in session.journal("sync") if check["camera"] == video.header["camera"]]
    session.log(
        "onsets",
        block=number,
        camera=camera,
        box=onsets.box,
        trials=[asdict(onset) for onset in onsets.trials],
        frame_s=video.frame_s,
        sync={key: checks[-1][key] for key in ("delay_s", "error_s")} if checks else None,
    )
    log_median(session, number, block)


def correct_onset(
    session: Session, number: int, trial: int, status: str | None, time_s: float | None = None
) -> None:
    """`status` is `moved` with a time, `no-movement` or `wrong-movement`. None goes back to the automatic one."""
    session.log("onset correction", block=number, trial=trial, status=status, time_s=time_s)
    log_median(session, number, session.block(number, features=False))


def log_median(session: Session, number: int, block: Block) -> None:
    """So that the history's trends need not open every block."""
    session.log("latency", block=number, total_s=(block_latency(session, number, block) or {}).get("total_s"))


def block_latency(session: Session, number: int, block: Block) -> Json | None:
    """Of the trials that count, from the latest measurement and its corrections; None if the block was not measured."""
    entries = [entry for entry in session.journal() if entry.get("block") == number]
    measured = next((entry for entry in reversed(entries) if entry["event"] == "onsets"), None)
    if measured is None:
        return None
    corrections = {entry["trial"]: entry for entry in entries if entry["event"] == "onset correction"}
    sync = measured["sync"] or {"delay_s": 0.0, "error_s": 0.0}
    trials = [
        _trial(block, cue, onset, corrections.get(cue["trial"]), sync["delay_s"])
        for cue, onset in zip(cue_times(block), measured["trials"], strict=True)
        if cue["counts"]
    ]
    labels = [name for name in block.plan["settings"]["movements"] if any(t["label"] == name for t in trials)]
    return {
        **_averages(trials),
        "movements": {
            name: _averages([trial for trial in trials if trial["label"] == name]) for name in labels
        },
        "trials": trials,
        "box": measured["box"],
        "camera": measured["camera"],
        "delay_s": sync["delay_s"] if measured["sync"] else None,
        # Half a frame for where the movement fell between two, and twice the delay's standard error.
        "uncertainty_s": math.hypot(measured["frame_s"] / 2, 2 * sync["error_s"]),
    }


def _averages(trials: list[Json]) -> Json:
    moved = [trial for trial in trials if trial["status"] == "moved"]
    spans_s = {part: [trial[part] for trial in moved if trial[part] is not None] for part in PARTS}
    return {
        "measured": len(moved),
        **{part: median(values) for part, values in spans_s.items()},
        "mean": {part: statistics.fmean(values) if values else None for part, values in spans_s.items()},
        "sd": {
            part: statistics.stdev(values) if len(values) > 1 else None for part, values in spans_s.items()
        },
    }


def _trial(block: Block, cue: Json, automatic: Json, correction: Json | None, delay_s: float) -> Json:
    cue_s = cue["time_s"]
    if began_before_cue(automatic["time_s"], cue_s, delay_s):
        automatic = automatic | {"status": "already-moving"}
    corrected = bool(correction and correction["status"])
    chosen = correction if correction and corrected else automatic
    status = chosen["status"]
    moved_s = chosen["time_s"] - delay_s if status == "moved" else None
    until_s = cue_s + block.plan["settings"]["cue_s"] if moved_s is None else moved_s
    command = _last_start(block, cue_s, until_s)
    if command and command["movement"] != cue["label"]:
        command = None
        if status == "moved" and not corrected:
            status, moved_s = "wrong-movement", None
    command_s = command["time_s"] if command else None
    decode_s = _decode_time(block, cue, command_s, until_s)
    times_s = (cue_s, decode_s, command_s, moved_s)
    spans_s = [None if a is None or b is None else b - a for a, b in (*pairwise(times_s), (cue_s, moved_s))]
    return {
        "trial": cue["trial"],
        "label": cue["label"],
        "cue_s": cue_s,
        "cue_drawn": cue["drawn"],
        "status": status,
        "onset_s": chosen["time_s"],
        "corrected": corrected,
        "doubt": automatic.get("doubt", ""),
        "automatic_status": automatic["status"],
        "automatic_total_s": automatic["time_s"] - delay_s - cue_s
        if automatic["status"] == "moved"
        else None,
        **dict(zip(PARTS, spans_s, strict=True)),
    }


def _last_start(block: Block, after_s: float, before_s: float) -> Json | None:
    """The command that began the last pattern between two times."""
    commands = [{"movement": None}, *block.named("stimulation")]
    starts = [b for a, b in pairwise(commands) if b["movement"] not in (None, a["movement"])]
    return next((start for start in reversed(starts) if after_s <= start["time_s"] <= before_s), None)


def _decode_time(block: Block, cue: Json, command_s: float | None, until_s: float) -> float | None:
    """The start of the run of right decodes that led to the command, or with no command the first one."""
    if "decoded_label" not in block.columns:
        return None
    times_s, right = block.columns["time_s"], block.columns["decoded_label"] == cue["label"]
    right &= (times_s >= cue["time_s"]) & (times_s <= (command_s or until_s) + 1e-9)
    starts = np.flatnonzero(np.diff(right.astype(int), prepend=0) > 0)
    return float(times_s[starts[-1 if command_s else 0]]) if len(starts) else None
