"""On which day each of several recordings was made."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Literal

from clinic_app.core.errors import UserError

TimeSource = Literal["setting", "dates", "names", "order"]
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_]?)(\d\d)\2(\d\d)(?!\d)")
_DAY = re.compile(r"(?<![a-z])day[-_ ]?(\d{1,5})(?!\d)", re.IGNORECASE)


def day_numbers(
    names: Sequence[str], dates: Sequence[date | None], given: Sequence[float] = ()
) -> tuple[list[float], TimeSource]:
    """From the first source that covers them all. A file's own time stamp changes with copying, so it is none."""
    if given:
        if len(given) != len(names):
            raise UserError(
                f"study.days has {len(given)} numbers for {len(names)} recordings. Give one for each."
            )
        return list(given), "setting"
    known = [found for name, own in zip(names, dates, strict=True) if (found := own or _date_in(name))]
    if len(known) == len(names):
        return [(own - known[0]).days for own in known], "dates"
    numbered = [float(match[1]) for name in names if (match := _DAY.search(name))]
    if len(numbered) == len(names):
        return numbered, "names"
    return list(range(len(names))), "order"


def _date_in(name: str) -> date | None:
    match = _DATE.search(name)
    try:
        return date(int(match[1]), int(match[3]), int(match[4])) if match else None
    except ValueError:
        return None
