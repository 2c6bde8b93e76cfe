"""A binned recording as a CSV table."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.errors import UserError
from clinic_app.core.table import Table, read_table

_PAIRS = {"velocity": ("vx", "vy"), "position": ("x", "y")}
_RESERVED = {"time_s", "vx", "vy", "x", "y", "label", "click", "moving", "trial"}


def read_csv_arrays(path: Path) -> dict[str, Any]:
    table = read_table(path, "time_s")
    channels = [key for key in table.columns if key not in _RESERVED]
    for key in [key for key in channels if table.lines and table.is_text(key)]:
        logging.getLogger(__name__).warning(
            "%s: the column '%s' holds no numbers, and is skipped.", path, table.names[key]
        )
        channels.remove(key)
    if not channels:
        raise UserError(f"{path} has no channel columns beside time_s and the labels.")
    arrays: dict[str, Any] = {
        "bin_s": _bin_width_s(table),
        "features": np.column_stack([table.numbers(key) for key in channels]),
        "channels": [table.names[key] for key in channels],
    }
    for name, pair in _PAIRS.items():
        present = [key for key in pair if key in table.columns]
        if len(present) == 1:
            raise UserError(f"{path} has a column '{present[0]}', but needs both {pair[0]} and {pair[1]}.")
        if present:
            arrays[name] = np.column_stack([table.numbers(key) for key in pair])
    arrays.update({key: table.numbers(key) for key in ("click", "moving", "trial") if key in table.columns})
    if "label" in table.columns:
        arrays["label"] = list(table.columns["label"])
    return arrays


def _bin_width_s(table: Table) -> float:
    times_s = table.numbers("time_s")
    if len(times_s) < 2:
        raise UserError(f"{table.path} needs at least two rows to show its bin width.")
    with np.errstate(all="ignore"):
        steps_s = np.diff(times_s)
        usual_s = np.median(np.nan_to_num(steps_s))
        uneven = ~(np.abs(steps_s - usual_s) < 0.45 * usual_s)
    if uneven.any():
        row = int(uneven.argmax()) + 1
        raise UserError(
            f"{table.path}, line {table.lines[row]}: time_s goes from {times_s[row - 1]:g} to {times_s[row]:g}. "
            "Rows must be in order and evenly spaced, with none missing."
        )
    return float(f"{(times_s[-1] - times_s[0]) / len(steps_s):.9g}")
