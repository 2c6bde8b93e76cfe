"""`clinic-app sessions`."""

import argparse

from clinic_app.cli import common
from clinic_app.core.arrays import Json
from clinic_app.store.folder import DataFolder
from clinic_app.store.index import SessionRow, single_values


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_data_dir(parser)
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    folder = DataFolder(args.data_dir)
    sessions = folder.sessions()
    if args.json:
        common.print_json({"sessions": list(map(_described, sessions))})
    elif not sessions:
        print(f"There are no sessions in {folder.path}.")
    else:
        rows = [
            [
                row.started[:16].replace("T", " "),
                row.participant,
                row.protocol + (" (simulated)" if row.simulated else ""),
                "yes" if row.complete else "no",
                str(row.path),
            ]
            for row in sessions
        ]
        common.print_table(["Started", "Participant", "Protocol", "Complete", "Folder"], rows)
    return 0


def _described(row: SessionRow) -> Json:
    from clinic_app.analysis.blocks import scored_results

    blocks = [single_values(result.to_json()) for result in scored_results(row)]
    return {**vars(row), "path": str(row.path), "blocks": blocks}
