"""`clinic-app decode`."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from clinic_app.cli import common
from clinic_app.core.spreadsheet import write_csv
from clinic_app.decoders.model_file import load_model
from clinic_app.store.recordings import read_recording


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL")
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    parser.add_argument("--out", type=Path, required=True, metavar="OUT.csv")
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    common.check_output(args.out, [args.model, args.file])
    decoder, recording = load_model(args.model), read_recording(args.file)
    with threadpool_limits(1):  # As in the engine, so that both give the same bits.
        values = decoder.decode(recording)
    columns = ["vx", "vy"] if decoder.kind == "velocity" else [decoder.kind]
    cells = values.reshape(len(values), -1).tolist()
    rows = ([round(index * recording.bin_s, 9), *row] for index, row in enumerate(cells))
    write_csv(args.out, ["time_s", *columns], rows)
    if args.json:
        common.print_json({"out": str(args.out), "decoder": decoder.name, "rows": len(values)})
    else:
        print(f"Decoded {len(values)} rows with {decoder.name}: {args.out}")
    return 0
