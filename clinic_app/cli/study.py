"""`clinic-app study`."""

import argparse
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from clinic_app.analysis.studies.catalogue import DEFAULT_DECODERS, TASKS, run_study, usual_decoders
from clinic_app.analysis.studies.dating import day_numbers
from clinic_app.analysis.studies.days import USUAL_DECODERS, Day, DaysSettings, days_study
from clinic_app.analysis.studies.sweep import Findings, Sweep
from clinic_app.cli import common
from clinic_app.cli.decoders import decoders_from
from clinic_app.core.errors import UserError
from clinic_app.core.files import atomic_write
from clinic_app.decoders.registry import decoder_type
from clinic_app.formats.recordings import is_session
from clinic_app.store.session import Session
from clinic_app.training.preparation import prepare
from clinic_app.training.sources import read_calibration


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", choices=[*DEFAULT_DECODERS, "days"])
    parser.add_argument(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="a recording, or a session's folder; for days, several, oldest first",
    )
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
        common.check_output(args.out, args.files, ".png")
    sweep = Sweep(common.console_progress(), args.jobs, args.cluster)
    findings, simulated = _days(args, sweep) if args.study == "days" else _one(args, sweep)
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


def _one(args: argparse.Namespace, sweep: Sweep) -> tuple[Findings, bool]:
    if len(args.files) > 1:
        raise UserError(f"The {args.study} study takes one file or session. Only 'days' takes several.")
    reading, others = common.split_settings(args.set, "file")
    training, others = common.split_settings(others, "train")
    names = args.decoder or DEFAULT_DECODERS[args.study]
    decoders = decoders_from(names, others)  # A wrong name or setting is refused before a long read.
    first, kind = (decoders[0].name, decoders[0].kind) if decoders else ("", "")
    calibration = read_calibration(
        args.files, reading, training, sweep.progress, TASKS.get(args.study, ""), first
    )
    common.say_how_read(calibration.recordings)
    names = args.decoder or usual_decoders(args.study, calibration.recordings[0])
    # The window study would keep the timing that the session chose, and not study it.
    decoders = decoders_from(names, others, None if args.study == "window" else calibration.decoder_settings)
    prepared = prepare(calibration, kind)
    if description := prepared.preparation.description:
        common.say(description)
    findings = run_study(args.study, decoders, prepared, sweep)
    result = prepared.preparation.to_json() | findings.result
    return replace(findings, result=result), any(r.simulated for r in calibration.recordings)


def _days(args: argparse.Namespace, sweep: Sweep) -> tuple[Findings, bool]:
    reading, others = common.split_settings(args.set, "file")
    training, others = common.split_settings(others, "train")
    own, others = common.split_settings(others, "study")
    settings, paths = DaysSettings.parse(own, "study"), [path.resolve() for path in args.files]
    if twice := next((path for path in paths if paths.count(path) > 1), None):
        raise UserError(f"{twice} is named twice. Name each recording once.")
    numbers, source = day_numbers([path.name for path in args.files], list(map(_date, paths)), settings.days)
    first = decoder_type(args.decoder[0]).name if args.decoder else ""
    days = [
        Day(str(path), number, read_calibration([path], reading, training, sweep.progress, decoder=first))
        for path, number in zip(args.files, numbers, strict=True)
    ]
    recordings = [recording for day in days for recording in day.calibration.recordings]
    common.say_how_read(recordings)
    names = (
        args.decoder or [name for name in USUAL_DECODERS if decoder_type(name).applies_to(recordings[0])][:1]
    )
    if not names:
        raise UserError(f"{args.files[0]} has no velocity, label or click. Name a decoder with --decoder.")
    decoders = decoders_from(names, others, days[: settings.train_on][-1].calibration.decoder_settings)
    return days_study(decoders, days, source, sweep, settings.train_on), any(r.simulated for r in recordings)


def _date(path: Path) -> date | None:
    if not is_session(path):
        return None
    try:
        return datetime.fromisoformat(Session(path).header["started"]).date()
    except (TypeError, ValueError):
        return None
