"""The participant's stimulation limits."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from clinic_app.devices.limits import Limits
from clinic_app.ui.widgets import Number, column, label

_FIELDS = (
    ("current_ma", "Current", "mA", 1),
    ("width_us", "Pulse width", "µs", 0),
    ("rate_hz", "Rate", "Hz", 0),
    ("charge_uc", "Charge a phase", "µC", 1),
    ("electrode_area_cm2", "Electrode area", "cm²", 2),
    ("charge_density_uc_cm2", "Charge density", "µC/cm²", 1),
    ("current_density_ma_cm2", "Current density (r.m.s.)", "mA/cm²", 1),
    ("ramp_s", "Ramp", "s", 1),
    ("on_s", "Longest time on", "s", 0),
    ("rest_s", "Rest after that", "s", 0),
)


class LimitsEditor(QWidget):
    edited = Signal(object)  # The changed fields, not yet validated.

    def __init__(self) -> None:
        super().__init__()
        self._limits = Limits()
        self.numbers = {
            key: Number(name, unit, partial(self._change, key), decimals, step=0.1 if key == "ramp_s" else 1)
            for key, name, unit, decimals in _FIELDS
        }
        self._channel = Number("Lower ceiling for channel", "", lambda _: self._show_ceiling())
        self._ceiling = Number("That channel's ceiling", "mA", self._set_ceiling, decimals=1)
        self.summed = Number(
            "Summed current", "mA", lambda ma: self._change("summed_current_ma", ma or None), 1
        )
        self.summed.setSpecialValueText("No limit")
        self._lowered = label("", "muted", wrap=True)
        current, *others = self.numbers.values()
        grid = QGridLayout()
        for index, number in enumerate([current, self.summed, *others, None, self._channel, self._ceiling]):
            if number:  # The gap keeps a channel and its ceiling in one row.
                named = column(label(number.accessibleName(), "muted"), number, spacing=0)
                grid.addLayout(named, *divmod(index, 4))
        grid.addWidget(self._lowered, grid.rowCount() - 1, 2, 1, 2)
        note = "These start as engineering defaults. They are the clinician's to set, for this participant."
        why = "Limit a pattern's summed current where channels share a return electrode. 0 means no limit."
        self.setLayout(column(label(note, wrap=True), grid, label(why, "muted", wrap=True), None))

    def present(self, limits: Limits, channels: int) -> None:
        self._limits = limits
        for key, number in self.numbers.items():
            number.present(getattr(limits, key), 0, 10_000)
        self.summed.present(limits.summed_current_ma or 0, 0, 10_000)
        self._channel.present(self._channel.value(), 1, channels)
        self._show_ceiling()
        lowered = [f"{channel}: {ma:g} mA" for channel, ma in sorted(limits.channel_ceilings_ma.items())]
        self._lowered.setText("Channels with a lower ceiling: " + (", ".join(lowered) or "none"))

    def _show_ceiling(self) -> None:
        overall_ma = self._limits.current_ma
        self._ceiling.present(
            self._limits.channel_ceilings_ma.get(round(self._channel.value()), overall_ma), 0, overall_ma
        )

    def _set_ceiling(self, ceiling_ma: float) -> None:
        channel, ceilings = round(self._channel.value()), dict(self._limits.channel_ceilings_ma)
        ceilings[channel] = ceiling_ma
        if ceiling_ma >= self._limits.current_ma:
            del ceilings[channel]
        self._change("channel_ceilings_ma", ceilings)

    def _change(self, key: str, value: object) -> None:
        self.edited.emit({key: value})
