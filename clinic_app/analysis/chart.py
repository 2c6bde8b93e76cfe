"""Charts and figures as plain data, so that the window and a report show the same thing."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from clinic_app.core.arrays import Array

# Okabe and Ito's palette, which colour-blind readers can tell apart. Series also differ in shape.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195", "#8C6D31")
GREY = "#7B8794"


@dataclass(frozen=True, eq=False)
class Series:
    """NaN breaks a line. `dashed` is for targets and cues."""

    style: Literal["line", "dashed", "points", "bars"]
    x: ArrayLike
    y: ArrayLike
    name: str = ""
    colour: str = PALETTE[0]
    symbol: str = "o"  # One of o, x, s (square) and d (diamond).
    width: float = 0.6  # Of a bar.


@dataclass(frozen=True, eq=False)
class Chart:
    """Ticks, where given, name the positions 0, 1, 2... `image` is rows x columns, the first row lowest."""

    title: str
    x_label: str = ""
    y_label: str = ""
    series: list[Series] = field(default_factory=list)
    x_ticks: list[str] = field(default_factory=list)
    y_ticks: list[str] = field(default_factory=list)
    y_range: tuple[float, float] | None = None
    square: bool = False
    image: Array | None = None
    extent: tuple[float, float, float, float] | None = None  # Left, right, bottom and top of the image.
    cell_texts: list[list[str]] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)  # Shown in place of a plot; the header comes first.
    x_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Fact:
    """One number in words, with its unit, and its target and whether it was met where it has one."""

    name: str
    value: str
    target: str = ""
    met: bool | None = None
    tip: str = ""  # Shown when the mouse rests on it.


def percent(share: float | None) -> str:
    return "–" if share is None else f"{share:.0%}"


def milliseconds(seconds: float | None) -> str:
    return "–" if seconds is None else f"{seconds * 1000:.0f} ms"


def confusion_chart(title: str, classes: list[str], counts: ArrayLike) -> Chart:
    """`counts` is cued x decoded. Columns are numbered, since their names would not fit."""
    table = np.asarray(counts)[::-1]
    shares = table / np.maximum(table.sum(axis=1, keepdims=True), 1)
    numbers = [str(number + 1) for number in range(len(classes))]
    rows = [f"{name[:18]}  {number}" for number, name in zip(numbers, classes, strict=True)][::-1]
    texts = [[f"{100 * share:.0f}" if share >= 0.005 else "" for share in row] for row in shares]
    return Chart(
        title,
        "Decoded",
        x_ticks=numbers,
        y_ticks=rows,
        image=shares,
        cell_texts=texts if len(classes) < 11 else [],
    )


def box_series(name: str, places: Array, groups: list[Array], colour: str, symbol: str = "o") -> list[Series]:
    """Box plots (range, quartiles and median) with every value as a point."""
    x: list[float] = []
    y: list[float] = []
    for place, values in zip(places, groups, strict=True):
        if len(values):
            low, first, middle, third, high = np.percentile(values, [0, 25, 50, 75, 100])
            left, right, gap = place - 0.14, place + 0.14, np.nan
            x += [left, right, right, left, left, gap, left, right, gap, place, place, gap, place, place, gap]
            y += [
                first,
                first,
                third,
                third,
                first,
                gap,
                middle,
                middle,
                gap,
                low,
                first,
                gap,
                third,
                high,
                gap,
            ]
    points = Series(
        "points", np.repeat(places, list(map(len, groups))), np.concatenate(groups), name, colour, symbol
    )
    return [Series("line", x, y, colour=colour), points]
