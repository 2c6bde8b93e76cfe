"""`clinic-app study`."""

import argparse
from pathlib import Path

from clinic_app.analysis.studies.catalogue import DEFAULT_DECODERS, TASKS, run_study
from clinic_app.analysis.studies.sweep import Sweep
from clinic_app.cli import common
from clinic_app.cli.decoders import decoders_from
from clinic_app.core.errors import UserError
from clinic_app.core.files import atomic_write
from clinic_app.core.recording import Recording
from clinic_app.formats.recordings import read_recording
from clinic_app.store.session import Session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", choices=DEFAULT_DECODERS)
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording, or a session's folder")
    parser.add_argument("--decoder", nargs="+", action="extend", metavar="NAME")
    parser.add_argument("--out", type=Path, metavar="PLOTS.png")
    parser.add_argument(
        "--jobs", type=int, default=1, choices=range(1, 257), metavar="N", help="fits to run at once"
    )
    parser.add_argument(
        "--cluster", default="", metavar="ADDRESS", help="a Dask scheduler to send the fits to"
    )
    common.add_set(parser)
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    if args.out:
        common.check_output(args.out, [args.file], ".png")
    reading, others = common.split_settings(args.set, "file")
    decoders = decoders_from(args.decoder or DEFAULT_DECODERS[args.study], others)
    recordings = (
        _from_session(args.file, TASKS[args.study])
        if args.file.is_dir()
        else [read_recording(args.file, reading)]
    )
    findings = run_study(
        args.study, decoders, recordings, Sweep(common.console_progress(), args.jobs, args.cluster)
    )
    simulated = any(recording.simulated for recording in recordings)
    if args.out:
        from clinic_app.analysis.report.drawing import charts_png

        with atomic_write(args.out) as file:
            file.write(charts_png(findings.charts, "Simulated" if simulated else ""))
    if args.json:
        common.print_json({"study": args.study, "simulated": simulated, **findings.result})
    else:
        rows = [[fact.name, fact.value, fact.target] for fact in findings.facts]
        common.print_table(["Simulated" if simulated else "Result", "", ""], rows)
    return 0


def _from_session(path: Path, task: str) -> list[Recording]:
    session = Session(path)
    counted = session.counted_blocks()
    found = [
        b.recording()
        for number, b in session.blocks()
        if number in counted and b.plan["task"] == task and len(b)
    ]
    if not found:
        raise UserError(f"This study needs a block of the '{task}' task, and {path} has none.")
    return found
