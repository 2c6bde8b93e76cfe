"""`clinic-app decode`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from clinic_app.cli import common
from clinic_app.core.errors import UserError
from clinic_app.core.spreadsheet import write_csv
from clinic_app.decoders.adaptation.adapter import adapted, decode_adapting
from clinic_app.decoders.hand.command import commands
from clinic_app.decoders.levels import level_warning
from clinic_app.decoders.model_file import load_model
from clinic_app.decoders.selection.base import trial_bins
from clinic_app.engine.plan import Controls
from clinic_app.formats.recordings import read_to_decode


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL")
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    parser.add_argument("--out", type=Path, required=True, metavar="OUT.csv")
    parser.add_argument("--adapt", action="store_true", help="follow drift, with no labels")
    common.add_set(parser)
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    common.check_output(args.out, [args.model, args.file])
    decoder = load_model(args.model)
    controls, reading = common.split_settings(args.set, "controls")
    if controls and (controls.keys() != {"caution"} or decoder.kind != "label"):
        raise UserError("Of the controls, decode takes only controls.caution, and only for a hand decoder.")
    caution = Controls.parse(controls, "controls").caution
    selects, kept = decoder.kind == "selection", decoder.info.get("file", {})
    settings, progress = common.only_settings(reading, "file"), common.console_progress()
    recording = read_to_decode(args.file, settings, decoder.layout, kept, selects, progress)
    common.say_how_read([recording])
    matching, recording = (
        decoder.layout.arrangement(recording.layout).note,
        recording.arranged(decoder.layout),
    )
    warnings = list(filter(None, [matching, level_warning(decoder, recording.features)]))
    for warning in warnings:
        common.say(f"Warning: {warning}")
    with threadpool_limits(1):  # As in the engine, so that both give the same bits.
        if decoder.kind == "label":
            decodes = list(decoder.steps(adapted(decoder, recording) if args.adapt else recording))
            values = np.column_stack(
                [[decode.value for decode in decodes], commands(decoder, decodes, caution)]
            )
        else:
            values = decode_adapting(decoder, recording) if args.adapt else decoder.decode(recording)
    columns = {"velocity": ["vx", "vy"], "label": ["label", "command"]}.get(decoder.kind, [decoder.kind])
    cells = values.reshape(len(values), len(columns)).tolist()
    starts: Sequence[int] = range(len(values))
    if selects:  # A trial's time is that of its first bin.
        columns, starts = ["trial", "label"], [int(bins[0]) for bins in trial_bins(recording)]
        cells = [[recording.column("trial")[start], *row] for start, row in zip(starts, cells, strict=True)]
    times_s = recording.times_s.tolist()
    rows = ([round(times_s[start], 9), *row] for start, row in zip(starts, cells, strict=True))
    write_csv(args.out, ["time_s", *columns], rows)
    if args.json:
        common.print_json(
            {"out": str(args.out), "decoder": decoder.name, "rows": len(values), "warnings": warnings}
        )
    else:
        print(f"Decoded {len(values)} rows with {decoder.name}: {args.out}")
    return 0
