"""Options and output that several commands share."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from clinic_app.core.progress import Progress, Update


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_set(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting")


def add_data_dir(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data-dir", type=Path, metavar="DIR", help="where participants and sessions are kept"
    )


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(len(row[column]) for row in (header, *rows)) for column in range(len(header))]
    for row in (header, *rows):
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def say(message: str) -> None:
    """Tell the user something without disturbing standard output."""
    print(message, file=sys.stderr, flush=True)


def console_progress() -> Progress:
    """Progress that prints each new message once, to standard error."""
    last = ""

    def show(update: Update) -> None:
        nonlocal last
        if update.message and update.message != last:
            last = update.message
            say(f"  {update.fraction:4.0%} {update.message}")

    return Progress(show)
