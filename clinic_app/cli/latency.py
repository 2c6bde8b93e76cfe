"""`clinic-app latency`."""

import argparse
from contextlib import closing
from pathlib import Path

from clinic_app.analysis.chart import milliseconds
from clinic_app.analysis.video.figures import STATUS_WORDS
from clinic_app.analysis.video.onset import find_onsets
from clinic_app.analysis.video.spool import Box
from clinic_app.analysis.video.trial import Onset, began_before_cue
from clinic_app.cli import common
from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.formats.cues import read_cues
from clinic_app.formats.video_file import video_frames


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("video", type=Path, metavar="VIDEO")
    parser.add_argument(
        "--cues", type=Path, required=True, metavar="CUES.csv", help="columns time_s and label"
    )
    parser.add_argument("--encoding", default="", metavar="NAME", help="of the cues, such as cp1251")
    parser.add_argument("--box", metavar="X,Y,W,H", help="round the hand, in pixels; default: suggested")
    parser.add_argument(
        "--window-s", type=float, default=3.0, metavar="S", help="how long after a cue to look (3)"
    )
    parser.add_argument("--delay-s", type=float, default=0.0, metavar="S", help="a known delay to subtract")
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    if not (0.2 <= args.window_s <= 30 and 0 <= args.delay_s <= 5):
        raise UserError("--window-s must be 0.2 to 30, and --delay-s 0 to 5.")
    cues = read_cues(args.cues, args.encoding)
    box = _box(args.box, args.video) if args.box else None
    found = find_onsets(video_frames(args.video), [time_s for time_s, _ in cues], args.window_s, box)
    onsets = [
        Onset("already-moving") if began_before_cue(onset.time_s, time_s, args.delay_s) else onset
        for (time_s, _), onset in zip(cues, found.trials, strict=True)
    ]
    trials: list[Json] = [
        {
            "time_s": time_s,
            "label": label,
            "latency_s": None if onset.time_s is None else round(onset.time_s - time_s - args.delay_s, 6),
            "status": onset.status,
            "doubt": onset.doubt or None,
            "frame": onset.frame,
            "frame_gap_s": onset.gap_s,
        }
        for (time_s, label), onset in zip(cues, onsets, strict=True)
    ]
    pixels = [round(share * size) for share, size in zip(found.box, found.picture_size * 2, strict=True)]
    if args.json:
        common.print_json({"trials": trials, "box": pixels})
    else:
        rows = [
            [
                f"{t['time_s']:g}",
                t["label"],
                milliseconds(t["latency_s"]),
                f"{STATUS_WORDS[t['status']]}. {t['doubt']}" if t["doubt"] else STATUS_WORDS[t["status"]],
            ]
            for t in trials
        ]
        common.print_table(["Cue (s)", "Label", "Latency", "Result"], rows)
        print(f"Box: {','.join(map(str, pixels))}")
    return 0


def _box(text: str, video: Path) -> Box:
    with closing(video_frames(video)) as frames:
        rows, columns = next(frames)[1]().shape
    try:
        left, top, width, height = map(int, text.split(","))
    except ValueError:
        raise UserError(f"--box takes four whole numbers, as in 100,80,300,240, not '{text:.40}'.") from None
    if not (0 <= left <= columns - width and 0 <= top <= rows - height and min(width, height) >= 8):
        raise UserError(
            f"--box must be at least 8 pixels each way and lie inside the {columns} x {rows} picture."
        )
    return left / columns, top / rows, width / columns, height / rows
