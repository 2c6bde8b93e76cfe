"""`clinic-app`: the therapist's window."""

import argparse

from clinic_app.cli import common


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    common.require_display()
    from clinic_app.store.folder import DataFolder
    from clinic_app.ui.app import open_clinic

    open_clinic(DataFolder(args.data_dir))
    return 0
