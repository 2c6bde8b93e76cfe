"""One movement's pattern: its electrodes, currents, width and rate."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from clinic_app.devices.limits import Pattern
from clinic_app.devices.stimulator import Capabilities
from clinic_app.ui.therapist.electrode_map import ElectrodeMap
from clinic_app.ui.widgets import Number, column, label, row


class PatternEditor(QWidget):
    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._pattern, self._selected = Pattern(), 0
        self.map = ElectrodeMap()
        self.map.picked.connect(self._pick)
        self.current = Number("Current", "mA", self._set_current, decimals=1)
        self.width_us = Number(
            "Pulse width", "µs", lambda value: self._change(width_us=round(value)), step=10
        )
        self.rate = Number("Rate", "Hz", lambda value: self._change(rate_hz=value))
        self.together = QCheckBox("Same current on all")
        self.together.setChecked(True)
        self.summed = label("")
        hint = label(
            "Click an electrode to add or select it, and again to remove it. It starts at 0 mA.",
            "muted",
            True,
        )
        numbers = row(
            *(
                column(label(n.accessibleName(), "muted"), n, spacing=0)
                for n in (self.current, self.width_us, self.rate)
            )
        )
        numbers.addWidget(self.together)
        self.setLayout(column(self.map, row(hint, self.summed, grow=hint), numbers, spacing=6, grow=self.map))

    def present(self, pattern: Pattern, device: Capabilities, summed_limit_ma: float | None) -> None:
        self._pattern, self._device = pattern, device
        if self._selected not in pattern.currents_ma:
            self._selected = min(pattern.currents_ma, default=0)
        self.map.present(device.channels, device.columns, pattern.currents_ma, self._selected)
        self.current.setSingleStep(max(device.current_step_ma, 0.5))
        self.current.present(pattern.currents_ma.get(self._selected, 0), 0, device.max_current_ma)
        self.current.setEnabled(bool(self._selected))
        self.width_us.present(pattern.width_us, *device.widths_us)
        self.rate.present(pattern.rate_hz, *device.rates_hz)
        limit = "no limit" if summed_limit_ma is None else f"limit {summed_limit_ma:g} mA"
        self.summed.setText(f"Sum: {pattern.summed_ma:g} mA ({limit})")

    def _pick(self, channel: int) -> None:
        currents_ma = dict(self._pattern.currents_ma)
        if channel == self._selected:
            del currents_ma[channel]
        else:
            currents_ma.setdefault(channel, 0.0)
        self._selected = channel
        self._change(currents_ma=currents_ma)

    def _set_current(self, current_ma: float) -> None:
        channels = self._pattern.currents_ma if self.together.isChecked() else [self._selected]
        self._change(currents_ma={**self._pattern.currents_ma, **dict.fromkeys(channels, current_ma)})

    def _change(self, **changes: object) -> None:
        self.edited.emit(Pattern.parse({**self._pattern.model_dump(), **changes}))
