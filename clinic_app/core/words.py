"""Small pieces of sentences."""

import re
from collections.abc import Sequence
from datetime import datetime


def listed(names: Sequence[object], most: int = 6) -> str:
    """Such as `a, b, c and 4 more`."""
    shown = ", ".join(f"{name!s:.40}" for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def split_list(text: str) -> list[str]:
    """The parts between commas, except commas inside square brackets."""
    return [part.strip() for part in re.split(r",(?![^\[]*\])", text) if part.strip()]


def days_ago(when: datetime) -> str:
    days = (datetime.now().astimezone().date() - when.astimezone().date()).days
    return {0: "today", 1: "yesterday"}.get(days, f"{days} days ago" if days > 0 else "in the future")
