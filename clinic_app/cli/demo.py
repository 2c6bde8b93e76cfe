"""`clinic-app demo`."""

import argparse
from dataclasses import replace

from clinic_app.cli import common
from clinic_app.cli import run as run_command
from clinic_app.protocols.loader import load_protocol
from clinic_app.store.folder import DataFolder


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("protocol", nargs="?", default="cursor", metavar="PROTOCOL", help="default: cursor")
    parser.set_defaults(source="sim", model=[])
    run_command.add_session_options(parser)


def run(args: argparse.Namespace) -> int:
    if not args.headless and not common.has_display():
        common.say("There is no display, so the simulated session runs headless, on the virtual clock.")
        args.headless = args.fast = True
    if args.participant is None and any(step.do == "camera" for step in load_protocol(args.protocol).steps):
        args.video_consent = True  # The demo participant is nobody, and the simulated camera films no one.
        args.set = ["video.cameras=sim", *args.set]
    if args.headless:
        return run_command.run(args)
    from clinic_app.ui.app import open_clinic

    folder = DataFolder(args.data_dir)
    request = run_command.build_request(args, folder, unattended=False)
    if args.seed is None:  # The same person as in later sessions and home plans, so that the models fit them.
        request = replace(request, source=request.participant.stand_in)
    open_clinic(folder, request)
    return 0
