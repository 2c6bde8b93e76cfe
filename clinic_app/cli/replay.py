"""`clinic-app replay`."""

import argparse
from pathlib import Path

from clinic_app.cli import common
from clinic_app.engine.replay import differences
from clinic_app.store.session import Session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", type=Path, metavar="SESSION", help="a session's folder")
    parser.add_argument("--verify", action="store_true", help="exit 1 if any output differs from the record")
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    session = Session(args.session)
    results = []
    for number, block in session.blocks():
        found = differences(block)
        results.append(
            {"block": number, "task": block.plan["task"], "bins": len(block), "differences": found}
        )
        line = f"Block {number} ({block.plan['task']}, {len(block)} bins): {'; '.join(found) or 'identical'}"
        (common.say if args.json else print)(line)
    missing = sorted({entry["number"] for entry in session.journal("block")} - {r["block"] for r in results})
    if missing:
        common.say(f"The record of block {missing[0]} is missing or empty.")
    identical = not missing and not any(result["differences"] for result in results)
    if args.json:
        common.print_json({"identical": identical, "simulated": session.simulated, "blocks": results})
    return 1 if args.verify and not identical else 0
