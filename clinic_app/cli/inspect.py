"""`clinic-app inspect`."""

import argparse
from pathlib import Path

from clinic_app.cli import common
from clinic_app.formats.assemble import neural_candidates, nothing_usable
from clinic_app.formats.recordings import open_streams


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    with open_streams(args.file) as streams:
        described = [stream.describe() for stream in streams]
        note = None if neural_candidates(streams) else f"{args.file.name} {nothing_usable(streams)}"
    if args.json:
        common.print_json({"streams": described, "note": note})
        return 0
    rows = [
        [
            s["name"],
            s["kind"],
            str(s["channels"]),
            str(s["samples"] or "none"),
            f"{s['rate_hz']:g}" if s["rate_hz"] else "–",
            s["unit"],
        ]
        for s in described
    ]
    common.print_table(["Name", "Kind", "Channels", "Samples", "Rate (Hz)", "Unit"], rows)
    if note:
        print(note)
    return 0
