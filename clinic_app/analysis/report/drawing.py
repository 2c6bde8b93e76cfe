"""Charts drawn with Matplotlib, for files."""

import io
import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from clinic_app.analysis.chart import Chart, Series

CHART_INCHES = (3.6, 2.5)
TICK_CHARACTERS = 48  # What fits side by side under a chart.
_STYLE = {
    "text.parse_math": False,
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def charts_png(charts: Sequence[Chart], title: str = "") -> bytes:
    """Two to a row."""
    rows = -(-len(charts) // 2)
    with rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings(
            "ignore", "Glyph .* missing"
        )  # A label in another script still gets its place.
        figure = Figure((2 * CHART_INCHES[0], rows * CHART_INCHES[1]), dpi=170, layout="constrained")
        grid = figure.add_gridspec(rows, 2)
        for index, chart in enumerate(charts):
            alone = index == len(charts) - 1 and index % 2 == 0
            _draw(figure.add_subplot(grid[index // 2, :] if alone else grid[index // 2, index % 2]), chart)
        if title:
            figure.suptitle(title)
        FigureCanvasAgg(figure).print_png(png := io.BytesIO())
    return png.getvalue()


def _draw(axes: Axes, chart: Chart) -> None:
    crowded = False
    axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
    if chart.image is not None:
        axes.imshow(
            chart.image, cmap="Blues", vmin=0, vmax=1, origin="lower", extent=chart.extent, aspect="auto"
        )
        for y, texts in enumerate(chart.cell_texts):
            for x, text in enumerate(texts):
                axes.text(
                    x,
                    y,
                    text,
                    ha="center",
                    va="center",
                    color="white" if chart.image[y, x] > 0.55 else "black",
                )
    for series in chart.series:
        _draw_series(axes, series)
    if chart.x_ticks:
        longest = max(len(line) for tick in chart.x_ticks for line in tick.split("\n"))
        crowded = (longest + 1) * len(chart.x_ticks) > TICK_CHARACTERS
        axes.set_xticks(range(len(chart.x_ticks)), chart.x_ticks)
        if crowded:
            axes.set_xticklabels(chart.x_ticks, rotation=30, ha="right", rotation_mode="anchor")
    if chart.y_ticks:
        axes.set_yticks(range(len(chart.y_ticks)), chart.y_ticks)
    if chart.x_range:
        axes.set_xlim(*chart.x_range)
    if chart.y_range:
        axes.set_ylim(*chart.y_range)
    if chart.square:
        axes.set_aspect("equal")
        axes.set_axis_off()
    if any(series.name for series in chart.series):
        axes.legend(
            frameon=False,
            fontsize=7,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.35 if crowded else -0.2 if chart.x_label else -0.12),
            ncols=4 if max(len(series.name) for series in chart.series) < 14 else 2,
        )


def _draw_series(axes: Axes, series: Series) -> None:
    x, y = np.asarray(series.x, float), np.asarray(series.y, float)
    if series.style == "bars":
        axes.bar(x, y, 0.6, color=series.colour, label=series.name)
    elif series.style == "points":
        axes.plot(x, y, series.symbol, color=series.colour, markersize=3.5, label=series.name)
    else:
        axes.plot(
            x,
            y,
            "--" if series.style == "dashed" else "-",
            color=series.colour,
            linewidth=0.9,
            label=series.name,
        )
