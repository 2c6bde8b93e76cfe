"""Charts drawn with pyqtgraph."""

from collections.abc import Sequence
from html import escape

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QSpacerItem, QWidget

from clinic_app.analysis.chart import Chart, Fact, Series
from clinic_app.ui.widgets import Table, card, clear, label, set_tone

INK = "#323F4B"
LEGEND_CHARACTERS = 72  # What fits across a chart of half the window's width.
pg.setConfigOptions(background="w", foreground=INK, antialias=True, imageAxisOrder="row-major")
BLUES = pg.ColorMap([0, 0.5, 1], ["#F3F7FC", "#6BAED6", "#08306B"])


class Plot(pg.PlotWidget):
    """A plot that a stray drag or scroll cannot disturb."""

    def __init__(self, title: str = "", x_label: str = "", y_label: str = "") -> None:
        super().__init__(enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(140, 90)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        for side, text in (("bottom", x_label), ("left", y_label)):
            self.getAxis(side).enableAutoSIPrefix(False)
            if text:
                self.setLabel(side, escape(text))
        self.set_title(title)

    def set_title(self, title: str) -> None:
        self.setAccessibleName(title or "Chart")
        self.setTitle(escape(title) or None, size="10pt")
        self.getPlotItem().titleLabel.setMinimumWidth(1)  # Or a long title pushes the plot out of view.

    def hide_axes(self) -> None:
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked(True)


def draw_chart(chart: Chart) -> Plot:
    plot = Plot(chart.title, chart.x_label, chart.y_label)
    if names := [series.name for series in chart.series if series.name]:
        across = min(len(names), 4, max(1, LEGEND_CHARACTERS // max(map(len, names))))
        legend = pg.LegendItem(colCount=across, frame=False, labelTextSize="9pt", horSpacing=3, verSpacing=-6)
        legend.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Maximum)
        plot.getPlotItem().layout.addItem(legend, 4, 0, 1, 2, Qt.AlignmentFlag.AlignHCenter)
        plot.getPlotItem().legend = legend
    if chart.image is not None:
        _draw_image(plot, chart)
    for series in chart.series:
        _draw_series(plot, series)
    for side, ticks in (("bottom", chart.x_ticks), ("left", chart.y_ticks)):
        if ticks:
            plot.getAxis(side).setTicks([list(enumerate(ticks))])
            plot.getAxis(side).setStyle(hideOverlappingLabels=False)
    if breaks := max((tick.count("\n") for tick in chart.x_ticks), default=0):
        plot.getAxis("bottom").setHeight(26 + 17 * breaks)
    if chart.x_ticks:
        spare = 1 if len(chart.x_ticks) == 1 else 0  # A lone bar would fill the chart.
        plot.setXRange(-0.5 - spare, len(chart.x_ticks) - 0.5 + spare, padding=0)
    if chart.x_range:
        plot.setXRange(*chart.x_range)
    if chart.y_range:
        plot.setYRange(*chart.y_range)
    if chart.square:
        plot.hide_axes()
    return plot


def _draw_series(plot: Plot, series: Series) -> None:
    x, y, name = np.asarray(series.x, float), np.asarray(series.y, float), escape(series.name) or None
    if series.style == "bars":
        plot.addItem(
            pg.BarGraphItem(x=x, height=y, width=series.width, brush=series.colour, pen=None, name=name)
        )
    elif series.style == "points":
        marks = {"symbol": series.symbol, "size": 9, "brush": series.colour, "pen": None}
        plot.addItem(pg.ScatterPlotItem(x[np.isfinite(y)], y[np.isfinite(y)], name=name, **marks))
    else:
        dashed = series.style == "dashed"
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        # Wide pens are very slow to draw, so only short lines get one.
        pen = pg.mkPen(series.colour, width=2 if len(x) < 200 and not dashed else 1, style=style)
        plot.plot(x, y, pen=pen, name=name, connect="finite")


def _draw_image(plot: Plot, chart: Chart) -> None:
    assert chart.image is not None
    rows, columns = chart.image.shape
    left, right, bottom, top = chart.extent or (-0.5, columns - 0.5, -0.5, rows - 0.5)
    image = pg.ImageItem(np.nan_to_num(chart.image), levels=(0, 1), lut=BLUES.getLookupTable())
    image.setRect(QRectF(left, bottom, right - left, top - bottom))
    plot.addItem(image)
    for y, texts in enumerate(chart.cell_texts):
        for x, text in enumerate(texts):
            item = pg.TextItem(text, "w" if chart.image[y, x] > 0.55 else INK, anchor=(0.5, 0.5))
            item.setPos(x, y)
            plot.addItem(item, ignoreBounds=True)


class Figures(QWidget):
    """Facts as tiles, above charts side by side."""

    def __init__(self) -> None:
        super().__init__()
        self._tiles, self._charts = QGridLayout(), QGridLayout()
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(self._tiles, 0, 0)
        layout.addLayout(self._charts, 1, 0)
        layout.setRowStretch(1, 1)
        layout.addItem(QSpacerItem(0, 0), 1, 0)  # With no chart, this takes the room that the tiles would.
        self.facts: Sequence[Fact] = ()

    def present(self, facts: Sequence[Fact], charts: Sequence[Chart], chart_columns: int = 2) -> None:
        self.facts = facts
        clear(self._tiles)
        clear(self._charts)
        across = 5 if len(facts) > 8 else 4 if len(facts) in (4, 7, 8) else 3
        for index, fact in enumerate(facts):
            self._tiles.addWidget(_tile(fact), index // across, index % across)
        for index, chart in enumerate(charts):
            alone = index == len(charts) - 1 and index % chart_columns == 0
            frame = _table(chart.table) if chart.table else card(draw_chart(chart), margin=4)
            frame.setMinimumHeight(140)
            self._charts.addWidget(
                frame, index // chart_columns, index % chart_columns, 1, chart_columns if alone else 1
            )


def _tile(fact: Fact) -> QWidget:
    mark, tone = {True: ("✓ ", "good"), False: ("✗ ", "bad"), None: ("", "")}[fact.met]
    value = label(mark + fact.value, "figure", wrap=True)
    set_tone(value, tone)
    tile = card(
        label(fact.name, wrap=True), value, label(fact.target, "muted", wrap=True), spacing=1, margin=9
    )
    tile.setToolTip(escape(fact.tip))
    tile.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return tile


def _table(rows: list[list[str]]) -> QWidget:
    table = Table(rows[0])
    table.fill(rows[1:])
    table.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    return table
