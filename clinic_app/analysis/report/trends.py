"""A participant's results over the weeks."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from clinic_app.analysis.blocks import scored_results
from clinic_app.analysis.chart import PALETTE, Chart, Series
from clinic_app.analysis.score import Trend, latency_trend
from clinic_app.decoders.registry import decoder_title
from clinic_app.store.index import SessionRow

_FIRST = ("Transfers", "Drops", "Strict success", "Lenient success", "Success", "Latency", "Bit rate")


def _trends(row: SessionRow) -> Iterator[tuple[str, Trend]]:
    """Each number with the name of its line. Only blocks of one task and decoder share a line."""
    for result in scored_results(row):
        name = ", ".join(filter(None, (result.task.replace("-", " ").capitalize(), result.tested_plainly)))
        yield from ((name, trend) for trend in (result.score.trends() if result.score else ()))
    for total_s, decoder in zip(row.video_latencies_s, row.video_decoders, strict=True):
        yield f"On video, {decoder_title(decoder)}" if decoder else "On video", latency_trend(total_s)
    yield "", Trend("Good channels", "Channels", row.good_channels)


def trend_charts(rows: Sequence[SessionRow]) -> list[Chart]:
    """Daily means. Simulated sessions are left out as soon as there is a real one."""
    real = [row for row in rows if not row.simulated]
    mark, rows = "" if real else " (simulated)", real or rows
    days = [datetime.fromisoformat(row.started).date() for row in rows]
    first = min(days, default=None)
    found: dict[tuple[str, str], dict[str, dict[float, list[float]]]] = {}
    for row, day in zip(rows, days, strict=True):
        for name, (title, unit, value) in _trends(row):
            if value is not None and first:
                weeks = found.setdefault((title, unit), {}).setdefault(name, {})
                weeks.setdefault((day - first).days / 7, []).append(value)
    # A line keeps its colour and shape from chart to chart.
    names = sorted({name for lines in found.values() for name in lines}, key=lambda name: (not name, name))
    charts = []
    for title, unit in sorted(found, key=lambda key: (*_FIRST, key[0]).index(key[0])):
        lines, series = found[title, unit], []
        for name, weeks in sorted(lines.items()):
            index, x = names.index(name), sorted(weeks)
            colour, symbol = PALETTE[index % len(PALETTE)], "osdx"[(index + index // len(PALETTE)) % 4]
            y = [float(np.mean(weeks[week])) for week in x]
            series += [Series("line", x, y, colour=colour), Series("points", x, y, name, colour, symbol)]
        span = max(1.0, *(max(weeks) for weeks in lines.values()))
        top = 100 if unit == "%" else max(float(np.max(line.y)) for line in series) or 1
        x_range, y_range = (-0.02 * span, 1.02 * span), (0, 1.05 * top)
        charts.append(
            Chart(title + mark, f"Weeks since {first}", unit, series, x_range=x_range, y_range=y_range)
        )
    return charts
