"""Writing CSV that a spreadsheet shows as it is and never runs."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from clinic_app.core.files import atomic_write

_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")  # noqa: RUF001


def safe_cell(value: Any) -> Any:
    """Text that would start a formula gets a leading apostrophe. Booleans become 0 and 1."""
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]], encoding: str = "utf-8"
) -> None:
    with atomic_write(path) as file:
        text = io.TextIOWrapper(file, encoding=encoding, errors="replace", newline="")
        writer = csv.writer(text)
        writer.writerow(map(safe_cell, header))
        writer.writerows(map(safe_cell, row) for row in rows)
        text.detach()
