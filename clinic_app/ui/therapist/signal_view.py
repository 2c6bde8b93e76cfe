"""Checking the signal: traces, maps of the array, and which channels to leave out."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QShowEvent

from clinic_app.analysis.chart import PALETTE
from clinic_app.core.arrays import Array
from clinic_app.core.units import unit_words
from clinic_app.engine.messages import Snapshot, Watch
from clinic_app.features.quality import ChannelReport, assess_channels
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.plots import BLUES, Plot
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import arrow_step, button, button_text, card, column, label, row

TRACES = 5


class ArrayMap(Plot):
    """Channels in reading order. A cross marks an excluded channel, and a triangle a bad one in use."""

    picked = Signal(int)

    def __init__(self, name: str, channels: int) -> None:
        super().__init__(name)
        self.hide_axes()
        self.invertY(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._selected = 0
        self._name, self._channels = name, channels
        self._across = math.ceil(math.sqrt(channels * 1.4))
        self._image = pg.ImageItem(lut=BLUES.getLookupTable())
        self._marks = pg.ScatterPlotItem(pxMode=False)
        self.addItem(self._image)
        self.addItem(self._marks, ignoreBounds=True)
        self.scene().sigMouseClicked.connect(self._clicked)

    def show_values(self, values: Array, unit: str) -> None:
        low, high = (
            float(values.min()) if unit == "dB" else min(0.0, float(values.min())),
            float(np.percentile(values, 95)),
        )
        high = high if high > low else low + 1
        grid = np.full(-(-self._channels // self._across) * self._across, np.nan)
        grid[: self._channels] = values
        self._image.setImage(grid.reshape(-1, self._across), levels=(low, high + 0.3 * (high - low)))
        self.set_title(f"{self._name}: typically {np.median(values):.3g} {unit_words(unit)}")

    def mark(self, excluded: set[int], bad: set[int], changed: set[int], selected: int) -> None:
        looks = [({"symbol": "x", "brush": PALETTE[1], "pen": pg.mkPen("w"), "size": 0.8}, excluded)]
        looks.append(({"symbol": "t1", "brush": PALETTE[4], "pen": None, "size": 0.7}, bad - excluded))
        looks.append(
            ({"symbol": "o", "brush": None, "pen": pg.mkPen(PALETTE[4], width=3), "size": 0.9}, changed)
        )
        self._selected = selected
        looks.append(({"symbol": "s", "brush": None, "pen": pg.mkPen("k", width=2), "size": 1}, {selected}))
        self._marks.setData(
            [
                {"pos": (c % self._across + 0.5, c // self._across + 0.5), **look}
                for look, cs in looks
                for c in cs
            ]
        )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := arrow_step(event, self._across):
            self.picked.emit(min(max(self._selected + step, 0), self._channels - 1))
        else:
            event.ignore()

    def _clicked(self, event: pg.GraphicsScene) -> None:
        point = self.getViewBox().mapSceneToView(event.scenePos())
        channel = int(point.y()) * self._across + int(point.x())
        if 0 <= point.x() < self._across and point.y() >= 0 and channel < self._channels:
            self.picked.emit(channel)


class SignalView(StepView):
    start_text = "Check signal"
    starts_by_itself = True

    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self._names = flow.runner.layout.channels
        self._report: ChannelReport | None = None
        self._selected = 0
        self._changes: dict[int, str] = {}
        self._shown: Array | None = None
        self.traces = Plot("Live signal", "Time (ms)", "Channel")
        self._curves = [self.traces.plot(pen=PALETTE[0], antialias=False) for _ in self._names[:TRACES]]
        self.spectrum = Plot("Spectrum", "Frequency (Hz)", "Power (dB)")
        self._spectra = [self.spectrum.plot(pen=PALETTE[0], antialias=False) for _ in self._curves]
        self.mains = label("", "muted", wrap=True)
        self.rates, self.noise = ArrayMap("Activity", len(self._names)), ArrayMap("Noise", len(self._names))
        self.about = label(wrap=True)
        self.toggle = button("", self._toggle)
        for array_map in (self.rates, self.noise):
            array_map.picked.connect(self.select)
        key = label(
            "Click a square to see that channel. Darker is higher.  × excluded   ▲ bad, but in use   ○ changed since last time",
            "muted",
            True,
        )
        both = row(self.rates, self.noise)
        maps = card(both, key, row(self.about, self.toggle, grow=self.about), margin=8, grow=both)
        beside = card(self.spectrum, self.mains, margin=6, spacing=0, grow=self.spectrum)
        beside.setVisible(flow.runner.source.kind == "broadband")
        above = row(card(self.traces, margin=4), beside)
        layout = column(above, maps)
        for box, shares in ((above, (3, 2)), (layout, (1, 1))):
            for place, share in enumerate(shares):
                box.setStretch(place, share)
        self.setLayout(layout)

    def present(self, step: Step, outcome: Outcome | None) -> str:
        self._report = report = outcome.channels if outcome else None
        self._changes = (outcome and outcome.changes) or {}
        if report:
            self.rates.show_values(np.array(report.level), report.level_unit)
            self.noise.show_values(np.array(report.noise), report.noise_unit)
        self.select(self._selected)
        if not report:
            return "Ask the participant to relax for a few seconds."
        faults = [f"{report.status.count(s)} {s}" for s in ("dead", "noisy", "invalid") if s in report.status]
        found = (
            f" Found {' and '.join(faults)}; {len(self.flow.runner.excluded)} are excluded." if faults else ""
        )
        if outcome and outcome.changes is not None:
            found += f" {len(self._changes) or 'None'} {'has' if len(self._changes) < 2 else 'have'} changed since last time."
        return f"{report.status.count('good')} of {len(report.status)} channels are good.{found}"

    def select(self, channel: int) -> None:
        self._selected, excluded = channel, self.flow.runner.excluded
        first = max(0, min(channel, len(self._names) - TRACES))
        self.flow.send(Watch(tuple(range(first, first + len(self._curves)))))
        for array_map in (self.rates, self.noise):
            array_map.mark(
                excluded, set(self._report.bad if self._report else ()), set(self._changes), channel
            )
        about = f"Channel {self._names[channel]}"
        if report := self._report:
            level, noise = (unit_words(unit) for unit in (report.level_unit, report.noise_unit))
            about += f" is {report.status[channel]}: activity {report.level[channel]:.3g} {level}".rstrip()
            about += f", noise {report.noise[channel]:.3g} {noise}".rstrip() + "."
            if change := self._changes.get(channel):
                about += f" It {change}{' than' * change.startswith('has')} last time."
        self.about.setText(about)
        self.toggle.setText(button_text("Include channel" if channel in excluded else "Exclude channel"))
        self.toggle.setEnabled(self._report is not None)

    def tick(self, snapshot: Snapshot) -> None:
        if snapshot.features is None or np.array_equal(snapshot.features, self._shown):  # type: ignore[arg-type]
            return
        self._shown, runner = snapshot.features, self.flow.runner
        if found := snapshot.spectrum:
            for curve, power_db in zip(self._spectra, found.power_db.T, strict=False):
                curve.setData(found.frequencies_hz, power_db)
            self.mains.setText(f"These channels have {found.verdict}.")
        if self._report is None:
            live = assess_channels(snapshot.features, runner.layout, None)
            self.rates.show_values(np.array(live.level), live.level_unit)
            self.noise.show_values(np.array(live.noise), live.noise_unit)
        if snapshot.traces is None:
            values, step_s = snapshot.features[:, list(snapshot.watched)], runner.layout.bin_s
        else:
            values, step_s = snapshot.traces, 1 / runner.source.rate_hz
        values = np.nan_to_num(values.astype(float), nan=0, posinf=0, neginf=0)
        values -= values.mean(axis=0)
        spacing = 1.2 * float(np.median(np.ptp(values, axis=0))) or 1.0
        unit = unit_words(runner.source.unit)
        self.traces.set_title(f"Live signal ({spacing:.3g} {unit} between lines)")
        time_ms = (np.arange(len(values)) - len(values)) * step_s * 1000
        for index, curve in enumerate(self._curves):
            curve.setData(time_ms, values[:, index] / spacing - index, skipFiniteCheck=True)
        self.traces.getAxis("left").setTicks([[(-i, self._names[c]) for i, c in enumerate(snapshot.watched)]])
        self.traces.setYRange(0.3 - len(self._curves), 1.3, padding=0)

    def _toggle(self) -> None:
        self.flow.runner.exclude(self.flow.runner.excluded ^ {self._selected})
        self.select(self._selected)

    def showEvent(self, event: QShowEvent) -> None:
        self.select(self._selected)

    def hideEvent(self, event: QHideEvent) -> None:
        self.flow.send(Watch(()))
