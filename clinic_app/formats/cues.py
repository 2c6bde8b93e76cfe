"""A table of cues: `time_s` from the video's first frame, and `label`."""

import logging
import math
from pathlib import Path

from clinic_app.core.errors import UserError
from clinic_app.core.table import read_table

MAX_CUES = 10_000


def read_cues(path: Path, encoding: str = "") -> list[tuple[float, str]]:
    table = read_table(path, lambda key: key == "time_s", encoding, "--encoding ")
    if "time_s" not in table.columns:
        raise UserError(f"{path} has no 'time_s' column.")
    if table.doubt:
        logging.getLogger(__name__).warning("%s", table.doubt)
    if not 0 < len(table.lines) <= MAX_CUES:
        raise UserError(f"{path} must list 1 to {MAX_CUES:,} cues, and has {len(table.lines)}.")
    times_s = table.numbers("time_s").tolist()
    for line, time_s in zip(table.lines, times_s, strict=True):
        if not 0 <= time_s < math.inf:
            raise UserError(
                f"{path}, line {line}: time_s is {time_s:g}; it must be seconds from the first frame."
            )
    return list(zip(times_s, table.columns.get("label", [""] * len(times_s)), strict=True))
