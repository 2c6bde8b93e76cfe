"""A participant's results over the weeks."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

import numpy as np

from clinic_app.analysis.chart import PALETTE, Chart, Series
from clinic_app.store.index import SessionRow

Values = Iterable[tuple[str, float | None]]
_TIMES = {"response_time_s": "Decoder response", "click_latency_s": "Time to click"}
_RATES = {"itrc_bits_per_s": "Selection (ITRC)", "bits_per_s": "Grid"}


def _success(row: SessionRow) -> Values:
    return (
        (block["task"].replace("-", " ").capitalize(), 100 * block["success_rate"]) for block in row.blocks
    )


def _latency(row: SessionRow) -> Values:
    yield from (
        (name, 1000 * b[key]) for b in row.blocks for key, name in _TIMES.items() if b.get(key) is not None
    )
    yield from (("On video", 1000 * total_s) for total_s in row.video_latencies_s)


def _bit_rate(row: SessionRow) -> Values:
    return ((name, block.get(key)) for block in row.blocks for key, name in _RATES.items())


def trend_charts(rows: Sequence[SessionRow]) -> list[Chart]:
    """Daily means. Simulated sessions are left out as soon as there is a real one."""
    real = [row for row in rows if not row.simulated]
    mark, rows = "" if real else " (simulated)", real or rows
    days = [datetime.fromisoformat(row.started).date() for row in rows]
    trends: tuple[tuple[str, str, Callable[[SessionRow], Values]], ...] = (
        ("Success", "%", _success),
        ("Latency", "ms", _latency),
        ("Bit rate", "bit/s", _bit_rate),
        ("Good channels", "Channels", lambda row: [("", row.good_channels)]),
    )
    charts, first = [], min(days, default=None)
    for title, unit, values in trends:
        by_name: dict[str, dict[float, list[float]]] = {}
        for row, day in zip(rows, days, strict=True):
            for name, value in values(row):
                if value is not None and first:
                    by_name.setdefault(name, {}).setdefault((day - first).days / 7, []).append(value)
        series = []
        for index, (name, weeks) in enumerate(by_name.items()):
            x, colour = sorted(weeks), PALETTE[index % len(PALETTE)]
            y = [float(np.mean(weeks[week])) for week in x]
            series += [
                Series("line", x, y, colour=colour),
                Series("points", x, y, name, colour, "osdx"[index % 4]),
            ]
        if series:
            span = max(1.0, *(max(weeks) for weeks in by_name.values()))
            top = 100 if unit == "%" else max(float(np.max(line.y)) for line in series) or 1
            x_range, y_range = (-0.02 * span, 1.02 * span), (0, 1.05 * top)
            charts.append(
                Chart(title + mark, f"Weeks since {first}", unit, series, x_range=x_range, y_range=y_range)
            )
    return charts
