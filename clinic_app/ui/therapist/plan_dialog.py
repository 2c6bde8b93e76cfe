"""Making a participant's home plan, and saving it with their models as one file."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QFormLayout, QLineEdit, QWidget

from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.decoders.registry import decoder_types
from clinic_app.protocols.home.pin import hash_pin
from clinic_app.protocols.home.plan import ACTIVITIES, SUFFIX, Plan, export_plan
from clinic_app.store.participant import Participant, folder_name
from clinic_app.ui.names import add_decoders
from clinic_app.ui.widgets import Notice, Number, ask_where_to_save, button, column, label, named, row

_ROUTINES = {"discrete": "Mostly clicks, with a few drags", "sustained": "A drag in every second trial"}


class PlanDialog(QDialog):
    def __init__(
        self, parent: QWidget, participant: Participant, source: str, source_title: str, signal: Json
    ) -> None:
        super().__init__(parent, modal=True)
        self.setWindowTitle("Home plan")
        self._participant, self._source, self.news = participant, source, ""
        last: Json = {name: field.default for name, field in Plan.model_fields.items()}
        self._last = last = last | {"settings": {}} | participant.profile().get("sent_plan", {})
        last["settings"] = {k: v for k, v in last["settings"].items() if k != "features.signal"} | signal
        self.activities = {name: QCheckBox(title) for name, title in ACTIVITIES.items()}
        for name, box in self.activities.items():
            box.setChecked(name in last["activities"])
        self.choices = {
            f"{kind}_decoder": add_decoders(QComboBox(), decoder_types(kind))
            for kind in ("velocity", "click")
        }
        self.choices["routine"] = QComboBox()
        for value, title in _ROUTINES.items():
            self.choices["routine"].addItem(title, value)
        for key, choice in self.choices.items():
            choice.setCurrentIndex(choice.findData(last[key]))
        self.ranges = {
            "gain": _range("Speed", last["gain"], 10, 300),
            "click_threshold": _range("Threshold", last["click_threshold"], 5, 95),
        }
        self.dwell = QCheckBox("May click by holding still")
        self.dwell.setChecked(last["dwell"])
        self.pin, self.pin_again = (
            named(f"PIN, {text}", QLineEdit(echoMode=QLineEdit.EchoMode.Password, placeholderText=text))
            for text in ("4 to 12 digits", "Again")
        )
        self.notice, form = Notice(), QFormLayout()
        form.addRow("Signal", label(source_title))
        form.addRow("Allowed", row(*self.activities.values(), None))
        for title, choice in zip(("Steering", "Clicking", "Calibration"), self.choices.values(), strict=True):
            form.addRow(title, named(title, choice))
        for title, (low, high) in zip(
            ("Speed from", "Click threshold from"), self.ranges.values(), strict=True
        ):
            form.addRow(title, row(low, label("to"), high, None))
        form.addRow("Dwell", self.dwell)
        form.addRow("PIN", row(self.pin, self.pin_again))
        note = label(
            "The file also holds the latest models of these decoders. Stimulation is never available at home.",
            "muted",
            True,
        )
        actions = row(None, button("Cancel", self.reject), button("Save plan file…", self._save, "primary"))
        self.setLayout(
            column(
                label(f"Home plan for {participant.id}", "title"), form, note, self.notice, actions, margin=20
            )
        )

    def _plan(self) -> Plan:
        if self.pin.text() != self.pin_again.text():
            raise UserError("The two PINs differ.")
        return Plan.parse(
            {
                "source": self._source,
                "pin": hash_pin(self.pin.text()),
                "activities": [name for name, box in self.activities.items() if box.isChecked()],
                "dwell": self.dwell.isChecked(),
                "settings": self._last["settings"],
                **{key: choice.currentData() for key, choice in self.choices.items()},
                **{key: [end.value() / 100 for end in ends] for key, ends in self.ranges.items()},
            }
        )

    def _save(self) -> None:
        try:
            plan = self._plan()
            suggested = folder_name(self._participant.id).rpartition("-")[0] + SUFFIX
            if path := ask_where_to_save(self, "Save plan", suggested, f"Plans (*{SUFFIX})")[0]:
                missing = export_plan(self._participant, plan, Path(path.removesuffix(SUFFIX) + SUFFIX))
                self.news = "The plan is saved." + (
                    " It lacks a model, so the tablet will calibrate first." if missing else ""
                )
                self.accept()
        except UserError as error:
            self.notice.say(str(error), "bad")


def _range(name: str, shares: tuple[float, float], lowest: int, highest: int) -> list[Number]:
    ends = [Number(name, "%", lambda _: None, step=5) for _ in shares]
    for end, share in zip(ends, shares, strict=True):
        end.present(100 * share, lowest, highest)
    return ends
