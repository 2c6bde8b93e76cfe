"""`clinic-app report`."""

import argparse
from pathlib import Path

from clinic_app.cli import common
from clinic_app.store.session import Session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION", help="a session's folder")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.pdf")
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    common.check_output(args.out, [], ".pdf")
    session = Session(args.session)
    from clinic_app.ui.report_pdf import start_without_window, write_report

    start_without_window()
    write_report(session, args.out, common.console_progress())
    common.print_written([args.out], args.json)
    return 0
