"""CSV tables as people really save them."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.channels import channel_type
from clinic_app.core.errors import UserError
from clinic_app.core.files import reading
from clinic_app.core.text import read_doubtful_text

MAX_TABLE_BYTES = 128 << 20
MAX_TABLE_CELLS = 30_000_000
MAX_COLUMNS = 10_000
MAX_TITLE_LINES = 30
BOOLEANS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null"))
_STARTS_AS_NUMBER = re.compile(r"[-+−.,]*\d|-?inf$", re.I)
_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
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
    heading: str = ""  # The lines above the table.
    doubt: str = ""  # A sentence, if its encoding was a guess.

    def numbers(self, key: str) -> Array:
        """A column as floats. Booleans count as 0 and 1, and a blank or NA as NaN. Anything else that is no number is an error."""
        cells = self.columns[key]
        parsed = {cell: self._number(cell, key) for cell in dict.fromkeys(cells)}
        return np.array([parsed[cell] for cell in cells], dtype=float)

    def is_text(self, key: str) -> bool:
        """Whether no cell of a column even starts like a number."""
        return not any(map(_STARTS_AS_NUMBER.match, set(self.columns[key])))

    def is_numbers(self, key: str) -> bool:
        """Whether every cell that is not missing is a plain number."""
        return all(cell.casefold() in MISSING or _NUMBER.fullmatch(cell) for cell in set(self.columns[key]))

    def _number(self, cell: str, key: str) -> float:
        if cell.casefold() in MISSING:
            return np.nan
        text = BOOLEANS.get(cell.casefold(), cell).replace("−", "-")
        hint = "is not a number"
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


def read_table(path: Path, is_key: Callable[[str], bool], encoding: str = "", option: str = "") -> Table:
    """Read a table, skipping titles and empty rows. `option` is how the user can name the `encoding`.

    Its header is the first row with a column key that `is_key` knows, or else the row above the first numbers.
    The columns of a table with no header are numbered from 1.
    """
    text, doubt = read_doubtful_text(path, MAX_TABLE_BYTES, encoding, option)
    with reading(path, "a CSV table"):
        first_line, delimiter, headed = _find_start(text[: 1 << 20].split("\n"), is_key, path)
        if text.count(delimiter) + text.count("\n") > MAX_TABLE_CELLS:
            raise UserError(f"{path} is too large: the limit is {MAX_TABLE_CELLS:,} cells. Save it as .npz.")
        *heading, rest = text.split("\n", first_line)
        rows = _rows(rest, delimiter, first_line)
        header = next(rows if headed else _rows(rest, delimiter, first_line))[1]
        if len(header) > MAX_COLUMNS:
            raise UserError(f"{path} has too many columns: the limit is {MAX_COLUMNS:,}.")
        width = max(index for index, name in enumerate(header) if name) + 1
        names = _keyed(header[:width] if headed else [str(n + 1) for n in range(width)], path)
        lines, body = [], []
        for line, row in rows:
            if len(row) < width or any(row[width:]):
                raise UserError(
                    f"{path}, line {line}: {len(row)} values under {width} column names. "
                    "The file may be cut short, or a value may hold an unquoted separator."
                )
            lines.append(line)
            body.append(row[:width])
    columns = zip(*body, strict=True) if body else [()] * width
    return Table(
        path, delimiter, names, dict(zip(names, columns, strict=True)), lines, "\n".join(heading), doubt
    )


def _keyed(header: Sequence[str], path: Path) -> dict[str, str]:
    """Only columns that are plainly no signal may share a name."""
    names: dict[str, str] = {}
    for index, given in enumerate(header, 1):
        name = given or f"Unnamed {index}"
        if (column_key(name) or name) in names:
            if channel_type(name) != "other":
                raise UserError(f"{path} has two columns named '{name:.40}'. Rename one.")
            name = f"{name} {index}"
        names[column_key(name) or name] = name
    return names


def _find_start(lines: Sequence[str], is_key: Callable[[str], bool], path: Path) -> tuple[int, str, bool]:
    """The table's first line, its separator, and whether that line is a header."""
    splits = [
        {
            d: [cell.strip() for cell in next(csv.reader([line], delimiter=d, skipinitialspace=True), [])]
            for d in ";\t|, "
        }
        for line in lines[: MAX_TITLE_LINES + 1]
    ]
    numeric = [[d for d, cells in split.items() if _mostly_numbers(cells)] for split in splits]
    above: int | None = None
    for number, split in enumerate(splits):
        fitting = [d for d in ";,\t|" if any(is_key(column_key(cell)) for cell in split[d])]
        if numeric[number] and not fitting:
            if above is not None and (
                same := [d for d in numeric[number] if 1 < len(splits[above][d]) == len(split[d])]
            ):
                return above, same[0], True
            return number, next((d for d in numeric[number] if len(split[d]) > 1), ","), False
        widest = max(fitting, key=lambda d: len(split[d]), default="")
        following = next((later for later in splits[number + 1 :] if any(later[widest or ","])), split)
        if fitting and len(following[widest]) <= 2 * len(split[widest]) + 1:  # A title can have a `Time` too.
            return number, widest, True
        above = number if lines[number].strip(";,\t| ") else above
    raise UserError(
        f"{path} has no 'time_s' column and no row of numbers in its first {MAX_TITLE_LINES} lines."
    )


def _mostly_numbers(cells: Sequence[str]) -> bool:
    """A row of data, which a title such as `Rate,250` is not."""
    filled = [cell for cell in cells if cell]
    return 3 * sum(bool(_NUMBER.fullmatch(cell)) for cell in filled) > 2 * len(filled)


def _rows(text: str, delimiter: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.replace("\xa0", " ").strip() for cell in row]
        if any(cells):
            yield first_line + reader.line_num, cells
