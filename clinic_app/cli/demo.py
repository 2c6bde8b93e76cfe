"""`clinic-app demo`."""

import argparse
from dataclasses import replace

from clinic_app.cli import common
from clinic_app.cli import run as run_command
from clinic_app.protocols.loader import load_protocol
from clinic_app.store.folder import DataFolder


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "protocol", nargs="?", metavar="PROTOCOL", help="default: a choice in the window, or else cursor"
    )
    parser.set_defaults(source="sim", model=[])
    run_command.add_session_options(parser)


def run(args: argparse.Namespace) -> int:
    if not args.headless and not common.has_display():
        common.say("There is no display, so the simulated session runs headless, on the virtual clock.")
        args.headless = args.fast = True
    folder = DataFolder(args.data_dir)
    folder = folder if _was_asked_for(args, folder) else folder.for_demo()
    args.data_dir = folder.path
    if not (
        args.protocol or args.headless or args.fast or args.set or args.participant or args.seed is not None
    ):
        from clinic_app.ui.app import open_demo

        open_demo(folder)
        return 0
    args.protocol = args.protocol or "cursor"
    if args.participant is None and any(step.do == "camera" for step in load_protocol(args.protocol).steps):
        args.video_consent = True  # The demo participant is nobody, and the simulated camera films no one.
        args.set = ["video.cameras=sim", *args.set]
    if args.headless:
        return run_command.run(args)
    from clinic_app.ui.app import open_clinic

    request = run_command.build_request(args, folder, unattended=False)
    if args.seed is None:  # The same person as in the demo's later sessions, so that the models fit them.
        request = replace(request, source=request.participant.stand_in)
    open_clinic(folder, request)
    return 0


def _was_asked_for(args: argparse.Namespace, folder: DataFolder) -> bool:
    """A script may name its own folder or participant, as long as the demo then meets nobody real."""
    name = (args.participant or "demo").casefold()
    if not args.headless or any(
        not row.simulated for row in folder.sessions() if row.participant.casefold() == name
    ):
        return False
    others = [participant for participant in folder.participants() if participant.id.casefold() != name]
    return args.participant is not None or (args.data_dir is not None and not others)
