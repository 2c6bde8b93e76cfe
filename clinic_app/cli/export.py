"""`clinic-app export`."""

import argparse
from pathlib import Path

from clinic_app.analysis.export.files import SUFFIXES, export_session
from clinic_app.analysis.export.subject import SubjectSettings
from clinic_app.cli import common
from clinic_app.store.session import Session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION", help="a session's folder")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="ending in .nwb, .csv or .npz"
    )
    parser.add_argument(
        "--deidentify", action="store_true", help="leave out notes, video, spelt text and true dates"
    )
    common.add_set(parser)
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    common.check_output(args.out, [], *SUFFIXES)
    subject = SubjectSettings.parse(common.only_settings(args.set, "subject"), "subject")
    written = export_session(
        Session(args.session), args.out, args.deidentify, common.console_progress(), subject
    )
    common.print_written(written, args.json)
    return 0
