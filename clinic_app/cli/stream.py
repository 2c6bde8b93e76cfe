"""`clinic-app stream`."""

import argparse
from pathlib import Path

from clinic_app.cli import common
from clinic_app.core.clock import LslClock
from clinic_app.core.errors import UserError
from clinic_app.devices.outlet import open_outlet
from clinic_app.devices.source import SourceContext, SourceEnded
from clinic_app.devices.sources import source_type

LINGER_S = 0.5  # An outlet that closes at once takes its last samples with it.


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    parser.add_argument("--name", required=True, help="the stream's name")
    parser.add_argument("--now", action="store_true", help="play at once, without waiting for a listener")
    common.add_set(parser)


def run(args: argparse.Namespace) -> int:
    if not args.name.strip():
        raise UserError("The stream needs a name.")
    clock = LslClock()
    source = source_type("file")(
        str(args.file), SourceContext(clock, settings=common.only_settings(args.set, "file"))
    )
    info = source.open()
    outlet = open_outlet(args.name, info, "double64" if info.kind == "binned" else "float32")
    common.say(f"Streaming '{args.name}': {len(info.channels)} channels at {info.rate_hz:g} Hz.")
    for note in info.notes:
        common.say(note)
    if not args.now:
        common.say("It plays once a listener connects.")
        while not outlet.wait_for_consumers(0.2):
            pass
    try:
        while True:
            if chunk := source.read(0.2):
                outlet.push_chunk(chunk.samples * info.scale, chunk.time_s)
    except SourceEnded as end:
        clock.sleep_until(clock.now() + LINGER_S)
        common.say(str(end))
    finally:
        source.close()
    return 0
