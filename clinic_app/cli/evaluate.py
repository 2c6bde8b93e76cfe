"""`clinic-app evaluate`."""

import argparse
from pathlib import Path

from clinic_app.cli import common
from clinic_app.cli.decoders import decoders_from
from clinic_app.core.errors import UserError
from clinic_app.decoders.registry import expand_kinds
from clinic_app.training.comparison import compare, recommended_of, suited
from clinic_app.training.refusal import best_by_kind, likeliest_cause
from clinic_app.training.sources import read_calibration


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording, or a session's folder")
    parser.add_argument(
        "--decoder", nargs="+", action="extend", metavar="NAME", help="default: all that the recording suits"
    )
    parser.add_argument(
        "--folds", type=int, choices=range(2, 21), metavar="N", help="default: 10 for a gate, else 5"
    )
    common.add_set(parser)
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    reading, others = common.split_settings(args.set, "file")
    training, others = common.split_settings(others, "train")
    calibration = read_calibration([args.file], reading, training, common.console_progress())
    common.say_how_read(calibration.recordings)
    recording = calibration.recordings[0]
    if not (names := expand_kinds(args.decoder or []) or suited(recording)):
        raise UserError(f"{args.file} has no velocity, click, label or moving to score against.")
    decoders = decoders_from(names, others, calibration.decoder_settings)
    results = list(compare(decoders, calibration, common.console_progress(), args.folds))
    best, recommended = best_by_kind(results), recommended_of(results)
    if args.json:
        scores = [result.to_json() for result in results]
        common.print_json({"decoders": scores, "recommended": recommended, "simulated": recording.simulated})
        return 0
    for kind in best:
        own = [result for result in results if result.kind == kind]
        measures = dict.fromkeys(name for result in own for name in result.scores)
        rows = [
            [name, *(f"{r.scores[name]:.3f}" if name in r.scores else "–" for r in own)] for name in measures
        ]
        header = [kind + (" (simulated)" if recording.simulated else ""), *(result.decoder for result in own)]
        common.print_table(header, [*rows, ["verdict", *(result.verdict for result in own)]])
        found = best[kind].preparation
        cause = likeliest_cause(found) if found.screened and kind not in recommended else ""
        print(
            *filter(None, [found.description, *(result.note for result in own), cause]),
            f"Recommended: {recommended.get(kind, 'none')}\n",
            sep="\n",
        )
    return 0
