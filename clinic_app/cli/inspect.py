"""`clinic-app inspect`."""

import argparse
from pathlib import Path

from clinic_app.cli import common
from clinic_app.core.channels import left_out_note, not_signal
from clinic_app.formats.recordings import open_streams
from clinic_app.formats.roles import neural_candidates, nothing_usable
from clinic_app.formats.selectors import title
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    common.add_set(parser)
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    settings = FileSettings.parse(common.only_settings(args.set, "file"), "file")
    if idle := settings.given().keys() - {"encoding", "axes"}:
        common.say(f"inspect lists a file as it is, so file.{min(idle)} has no effect.")
    with open_streams(args.file, settings) as found:
        streams = [stream for stream in found if stream.kind != "other"]
        described = [stream.describe() | {"name": title(found, stream)} for stream in streams]
        others = [{"name": title(found, s), "why": " ".join(s.notes)} for s in found if s.kind == "other"]
        candidates = neural_candidates(streams)
        note = None if candidates else f"{args.file.name} {nothing_usable(streams)}"
        remarks = list(dict.fromkeys(said for s in streams for said in _remarks(s, s in candidates[:1])))
    for remark in remarks:
        common.say(remark)
    if args.json:
        common.print_json({"streams": described, "others": others, "remarks": remarks, "note": note})
        return 0
    rows = [
        [
            s["name"],
            s["kind"],
            str(s["channels"]),
            str(s["samples"] or "none") + (f" in {s['trials']} trials" if s["trials"] else ""),
            f"{s['rate_hz']:g}" if s["rate_hz"] else "–",
            s["unit"],
        ]
        for s in described
    ]
    common.print_table(["Name", "Kind", "Channels", "Samples", "Rate (Hz)", "Unit"], rows)
    for other in others:
        print(f"{other['name']}: {other['why']}")
    if note:
        print(note)
    return 0


def _remarks(stream: Stream, is_signal: bool) -> list[str]:
    timing = stream.timeline.remarks(stream.name) if stream.timeline and stream.lengths is None else []
    left_out = (
        not_signal(stream.channels, stream.channel_types)
        if is_signal and set(stream.channel_types) != {"analog"}
        else {}
    )
    return [*stream.notes, *timing, *([left_out_note(stream.channels, left_out)] if left_out else [])]
