"""`clinic-app evaluate`."""

import argparse
from pathlib import Path

from clinic_app.cli import common
from clinic_app.cli.decoders import decoders_from
from clinic_app.core.errors import UserError
from clinic_app.decoders.registry import decoder_types, expand_kinds
from clinic_app.training.refusal import best_by_kind, likeliest_cause
from clinic_app.training.route import evaluate, prepare_for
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
    recording = calibration.recordings[0]
    names = expand_kinds(args.decoder or []) or [
        name for name, found in decoder_types().items() if found.applies_to(recording)
    ]
    if not names:
        raise UserError(f"{args.file} has no velocity, click, label or moving to score against.")
    decoders, progress = decoders_from(names, others, calibration.decoder_settings), common.console_progress()
    prepared = prepare_for(decoders, calibration)
    results = [
        evaluate(
            decoder,
            prepared[i],
            args.folds or (10 if decoder.kind == "moving" else 5),
            progress.part(i / len(decoders), (i + 1) / len(decoders)),
        )
        for i, decoder in enumerate(decoders)
    ]
    best = best_by_kind(results)
    recommended = {kind: result.decoder for kind, result in best.items() if result.verdict != "unusable"}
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
