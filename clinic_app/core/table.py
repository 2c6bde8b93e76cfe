"""CSV tables as people really save them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.files import reading
from clinic_app.core.text import read_text

MAX_TABLE_BYTES = 128 << 20
MAX_TABLE_CELLS = 30_000_000
MAX_COLUMNS = 10_000
MAX_TITLE_LINES = 30
_BOOLEANS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_COMMA_NUMBER = re.compile(r"[-+−]?\d*,\d+([eE][-+]?\d+)?")
_POINT_NUMBER = re.compile(r"[-+−]?\d*\.\d+([eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def column_key(name: str) -> str:
    """`Time (s)`, `TIME_S` and `time s` all name the column `time_s`."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


@dataclass(frozen=True)
class Table:
    """Trimmed cells by column key. `names` has each key's own spelling, and `lines` each row's line."""

    path: Path
    delimiter: str
    names: dict[str, str]
    columns: dict[str, Sequence[str]]
    lines: list[int]

    def numbers(self, key: str) -> Array:
        """A column as floats. Booleans count as 0 and 1; anything else that is no number is an error."""
        cells = self.columns[key]
        parsed = {cell: self._number(cell, key) for cell in dict.fromkeys(cells)}
        return np.array([parsed[cell] for cell in cells], dtype=float)

    def is_text(self, key: str) -> bool:
        """Whether no cell of a column even starts like a number."""
        return not any(re.match(r"[-+−.,]*\d|(nan|inf)$", cell, re.I) for cell in set(self.columns[key]))

    def _number(self, cell: str, key: str) -> float:
        text = _BOOLEANS.get(cell.casefold(), cell).replace("−", "-")
        hint = "is not a number" if cell else "is empty"
        if "," in text and _COMMA_NUMBER.fullmatch(text) and self._decimal_comma:
            text = text.replace(",", ".")
        elif "," in text or (_MAYBE_THOUSANDS.fullmatch(text) and self._decimal_comma):
            text, hint = "", "may have a thousands separator. Save numbers without one"
        try:
            return float(text.replace("_", " "))
        except ValueError:
            line = self.lines[self.columns[key].index(cell)]
            raise UserError(
                f"{self.path}, line {line}, column '{self.names[key]}': '{cell:.40}' {hint}."
            ) from None

    @cached_property
    def _decimal_comma(self) -> bool:
        """Decided once for the whole file, from numbers that can be read only one way."""
        cells = {cell for column in self.columns.values() for cell in column}
        commas = [cell for cell in cells if _COMMA_NUMBER.fullmatch(cell)]
        if any(not _MAYBE_THOUSANDS.fullmatch(cell) for cell in commas):
            return True
        return bool(commas) and self.delimiter == ";" and not any(map(_POINT_NUMBER.fullmatch, cells))


def read_table(path: Path, required: str) -> Table:
    """Read the table whose header row has the column `required`, skipping titles and empty rows."""
    text = read_text(path, MAX_TABLE_BYTES)
    with reading(path, "a CSV table"):
        header_line, delimiter = _find_header(text, required, path)
        if text.count(delimiter) + text.count("\n") > MAX_TABLE_CELLS:
            raise UserError(f"{path} is too large: the limit is {MAX_TABLE_CELLS:,} cells. Save it as .npz.")
        rows = _rows(text.split("\n", header_line)[-1], delimiter, header_line)
        _, header = next(rows)
        if len(header) > MAX_COLUMNS:
            raise UserError(f"{path} has too many columns: the limit is {MAX_COLUMNS:,}.")
        used = [index for index, name in enumerate(header) if name]
        keys = [column_key(header[index]) or header[index] for index in used]
        if repeated := [key for key, count in Counter(keys).items() if count > 1]:
            raise UserError(f"{path} has two columns named '{repeated[0]:.40}'. Rename one.")
        lines, body = [], []
        for line, row in rows:
            if len(row) <= used[-1] or any(row[used[-1] + 1 :]):
                raise UserError(
                    f"{path}, line {line}: {len(row)} values under {used[-1] + 1} column names. "
                    "The file may be cut short, or a value may hold an unquoted separator."
                )
            lines.append(line)
            body.append([row[index] for index in used])
    columns = zip(*body, strict=True) if body else [()] * len(keys)
    names = {key: header[index] for key, index in zip(keys, used, strict=True)}
    return Table(path, delimiter, names, dict(zip(keys, columns, strict=True)), lines)


def _find_header(text: str, required: str, path: Path) -> tuple[int, str]:
    for number, line in enumerate(text[: 1 << 20].split("\n")[:MAX_TITLE_LINES]):
        splits = {d: next(csv.reader([line], delimiter=d, skipinitialspace=True), []) for d in ";,\t|"}
        fitting = [d for d, cells in splits.items() if required in map(column_key, cells)]
        if fitting:
            return number, max(fitting, key=lambda delimiter: len(splits[delimiter]))
    raise UserError(f"{path} has no '{required}' column in its first {MAX_TITLE_LINES} lines.")


def _rows(text: str, delimiter: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.replace("\xa0", " ").strip() for cell in row]
        if any(cells):
            yield first_line + reader.line_num, cells
