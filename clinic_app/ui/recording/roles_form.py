"""Which stream is which, as choices that can be corrected or typed."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from clinic_app.core.arrays import Json
from clinic_app.core.channels import SIGNAL_TITLES
from clinic_app.core.errors import UserError
from clinic_app.formats.survey import Survey
from clinic_app.ui.widgets import narrow_choice, row

ROLES = {
    "features": "Neural signal",
    "velocity": "Velocity",
    "label": "Cue or label",
    "click": "Click",
    "moving": "Moving",
    "trial": "Trial",
}
NONE = "none"


class RolesForm(QWidget):
    pointed = Signal(str)  # At a stream that was just chosen.

    def __init__(self, found: Survey, settings: Json) -> None:
        super().__init__()
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        usable = [
            stream["name"] for stream in found.streams if stream["kind"] != "other" and stream["samples"]
        ]
        self._rates = {stream["name"]: stream["rate_hz"] for stream in found.streams}
        self.roles: dict[str, QComboBox] = {}
        for role, title in ROLES.items():
            choice = self.roles[role] = narrow_choice(title)
            choice.setEditable(True)
            choice.addItems(found.signals if role == "features" else [NONE, *usable, *found.channels])
            choice.setCurrentText(str(settings.get(role, NONE)))
            choice.setToolTip("Choose a stream, or type some of its columns, such as hand[0:2].")
            choice.textActivated.connect(self.pointed)
            form.addRow(title, choice)
        self.kind = narrow_choice("Kind of signal")
        for value, title in {"": "Tell it from the file", **SIGNAL_TITLES}.items():
            self.kind.addItem(title, value)
        self.kind.setCurrentIndex(max(0, self.kind.findData(settings.get("signal", ""))))
        form.insertRow(1, "Kind of signal", self.kind)
        self.rate, self.bin = (
            _line("Rate in Hz", settings.get("rate_hz")),
            _line("Bin width in ms", 1000 * settings.get("bin_s", 0)),
        )
        self.bin.setPlaceholderText("Automatic")
        self.labels, self.exclude = (
            _line("Cues", settings.get("labels")),
            _line("Channels to leave out", settings.get("exclude")),
        )
        self.labels.setPlaceholderText("All; or a list, such as left,right")
        self.exclude.setPlaceholderText("Channels, such as TRG,Aux1")
        form.addRow("Rate (Hz), bin (ms)", row(self.rate, self.bin, spacing=6))
        form.addRow("Only these cues", self.labels)
        form.addRow("Leave out", self.exclude)
        self.roles["features"].currentTextChanged.connect(self._show_rate)
        self._show_rate()

    @property
    def lacks_rate(self) -> bool:
        return self._stated_hz is None and not (self.rate.text().strip() or self.bin.text().strip())

    @property
    def _stated_hz(self) -> float | None:
        rate_hz: float | None = self._rates.get(self.roles["features"].currentText().partition("[")[0], 0.0)
        return rate_hz

    def _show_rate(self) -> None:
        rate_hz = self._stated_hz
        self.rate.setPlaceholderText(
            "Not in the file" if rate_hz is None else f"{rate_hz:g}" if rate_hz else ""
        )

    def settings(self) -> Json:
        """As for `--set file.KEY=VALUE`."""
        found: Json = {role: choice.currentText().strip() or NONE for role, choice in self.roles.items()}
        found |= {
            "signal": self.kind.currentData(),
            "labels": self.labels.text(),
            "exclude": self.exclude.text(),
        }
        found |= {"rate_hz": _number(self.rate), "bin_s": _number(self.bin) / 1000}
        return {key: value for key, value in found.items() if value}


def _line(name: str, value: str | float | None) -> QLineEdit:
    line = QLineEdit("" if not value else value if isinstance(value, str) else f"{value:.10g}")
    line.setAccessibleName(name)
    return line


def _number(line: QLineEdit) -> float:
    text = line.text().strip()
    try:
        if "," in text and len(text.partition(",")[2]) == 3:
            raise ValueError  # 30,000 may be thirty or thirty thousand.
        return float(text.replace(",", ".") or 0)
    except ValueError:
        raise UserError(
            f"{line.accessibleName()} must be a plain number, such as 30000 or 2.5, not '{text:.20}'."
        ) from None
