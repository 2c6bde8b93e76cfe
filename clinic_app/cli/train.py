"""`clinic-app train`."""

import argparse
from pathlib import Path

from clinic_app.cli import common
from clinic_app.cli.decoders import decoders_from
from clinic_app.decoders.model_file import save_model
from clinic_app.formats.recordings import read_recording


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", type=Path, nargs="+", metavar="FILE", help="recordings, one a day, oldest first"
    )
    parser.add_argument("--decoder", required=True, metavar="NAME")
    parser.add_argument("--out", type=Path, required=True, metavar="MODEL")
    common.add_set(parser)
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    reading, others = common.split_settings(args.set, "file")
    (decoder,) = decoders_from([args.decoder], others)
    common.check_output(args.out, args.files)
    recordings = [read_recording(path, reading, common.console_progress()) for path in args.files]
    decoder.fit(recordings, common.console_progress())
    # So that `decode` turns a raw file into features in the same way.
    decoder.info["file"] = {key: reading[key] for key in ("bin_s", "feature", "polarity") if key in reading}
    save_model(decoder, args.out)
    if "note" in decoder.info:
        common.say(decoder.info["note"])
    bins = sum(map(len, recordings))
    if args.json:
        common.print_json({"model": str(args.out), "decoder": decoder.name, "bins": bins, **decoder.info})
    else:
        print(f"Trained {decoder.name} on {bins} bins: {args.out}")
    return 0
