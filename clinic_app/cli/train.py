"""`clinic-app train`."""

import argparse
from pathlib import Path

from clinic_app.cli import common
from clinic_app.cli.decoders import decoders_from
from clinic_app.decoders.model_file import save_model
from clinic_app.training.comparison import fit_to_keep
from clinic_app.training.sources import read_calibration


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", type=Path, nargs="+", metavar="FILE", help="recordings or sessions, one a day, oldest first"
    )
    parser.add_argument("--decoder", required=True, metavar="NAME")
    parser.add_argument("--out", type=Path, required=True, metavar="MODEL")
    common.add_set(parser)
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    reading, others = common.split_settings(args.set, "file")
    training, others = common.split_settings(others, "train")
    name = decoders_from([args.decoder], others)[0].name  # A mistake is found before any long reading.
    common.check_output(args.out, args.files)
    calibration = read_calibration(args.files, reading, training, common.console_progress(), decoder=name)
    common.say_how_read(calibration.recordings)
    (decoder,) = decoders_from([name], others, calibration.decoder_settings)
    prepared = fit_to_keep(decoder, calibration, reading, common.console_progress())
    save_model(decoder, args.out)
    for remark in filter(None, [prepared.preparation.description, decoder.info.get("note")]):
        common.say(remark)
    bins = sum(int(recording.usable_bins.sum()) for recording in prepared.learnt)
    if args.json:
        common.print_json({"model": str(args.out), "decoder": decoder.name, "bins": bins, **decoder.info})
    else:
        print(f"Trained {decoder.name} on {bins} bins: {args.out}")
    return 0
