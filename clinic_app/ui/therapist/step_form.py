"""The settings of one step of a protocol, or of the whole session."""

from collections.abc import Collection
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLayout, QWidget

from clinic_app.analysis.report.fit_figures import SUBJECTS
from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.settings import Settings
from clinic_app.decoders.base import KINDS
from clinic_app.decoders.registry import decoder_title, decoder_type, decoder_types, expand_kinds
from clinic_app.devices.sources import source_type
from clinic_app.protocols.loader import with_overrides
from clinic_app.protocols.protocol import (
    SECTIONS,
    BlockStep,
    CalibrateStep,
    LearnStep,
    Protocol,
    Step,
    TrainStep,
)
from clinic_app.protocols.shaping import is_shared, kind_of, step_named
from clinic_app.tasks.registry import task_type
from clinic_app.ui.forms import SettingsForm, ticks
from clinic_app.ui.names import about, add_decoders
from clinic_app.ui.widgets import button, column, label, named, panel, row

_STRUCTURE = ("do", "id", "title", "on", "decoders", "study")


class StepForm(QWidget):
    """With no `step_id` it shows what all blocks share. Steps in `fixed` are never changed along with this one."""

    changed = Signal(object)  # The new protocol.
    refused = Signal(str)

    def __init__(
        self, protocol: Protocol, step_id: str, source: str = "", fixed: Collection[str] = ()
    ) -> None:
        super().__init__()
        self._protocol, self._id, self._fixed = protocol, step_id, fixed
        self._main, self._more = column(), column()
        self.alike = QCheckBox("Change the other blocks like this one too")
        self.alike.setChecked(True)
        if step_id:
            self._for_step(step_named(protocol, step_id))
        else:
            self._for_session(source)
        self.more, toggle = (
            panel(self._more),
            button("More settings", lambda: self.show_more(self.more.isHidden())),
        )
        main, more = self._main.count(), self._more.count()
        parts = (
            [row(toggle, None)]
            if main and more
            else []
            if main or more
            else [label("There is nothing to set here.", "muted")]
        )
        self.setLayout(column(self._main, *parts, self.more, None))
        self.show_more(not main)

    def show_more(self, shown: bool) -> None:
        self.more.setVisible(shown)

    def _for_session(self, source: str) -> None:
        seen: set[str] = set()
        for step in (step for step in self._protocol.steps if isinstance(step, BlockStep)):
            kind = task_type(step.task).settings_type
            shared = {key for key, field in kind.model_fields.items() if is_shared(field)}
            self._add("all", kind, step.settings, kind.model_fields.keys() - (shared - seen))
            seen |= shared
        self._add("breaks", SECTIONS["breaks"], self._protocol.sections["breaks"].model_dump(mode="json"))
        self._add(
            "controls",
            SECTIONS["controls"],
            self._protocol.sections["controls"].model_dump(mode="json"),
            heading="Control",
        )
        if source and source != "file":
            self._add_plugin(source, source_type(source).settings_type, "Signal")

    def _for_step(self, step: Step) -> None:
        if isinstance(step, BlockStep):
            kind = task_type(step.task).settings_type
            self._add(
                step.id, kind, step.settings, [key for key, f in kind.model_fields.items() if is_shared(f)]
            )
        else:
            self._add(step.id, type(step), step.model_dump(mode="json"), _STRUCTURE)
        if isinstance(step, TrainStep):
            names = expand_kinds(list(dict.fromkeys(map(kind_of, step.decoders))))
            titles, tips = ({name: words(name) for name in names} for words in (decoder_title, about))
            self._main.addWidget(label("Decoders to train", "heading"))
            self._main.addWidget(
                ticks(titles, expand_kinds(step.decoders), partial(self._set, step.id, "decoders"), tips)
            )
        elif isinstance(step, BlockStep | CalibrateStep | LearnStep):
            for place, name in enumerate(step.decoders):
                self._main.addLayout(self._decoder_choice(step, place, name))
        if isinstance(step, TrainStep | CalibrateStep):
            for name in expand_kinds(step.decoders):
                self._add_plugin(name, decoder_type(name).settings_type, decoder_title(name))
        if isinstance(step, BlockStep) and self._others(step):
            self._main.addWidget(self.alike)

    def _decoder_choice(self, step: Step, place: int, name: str) -> QLayout:
        kind = kind_of(name)
        choice, caption = named(f"Decoder for {SUBJECTS[kind].lower()}", QComboBox()), label(SUBJECTS[kind])
        if isinstance(step, BlockStep):
            choice.addItem("The one that training recommends", kind)
        add_decoders(choice, decoder_types(kind)).setCurrentIndex(choice.findData(name))
        choice.currentIndexChanged.connect(lambda: self._choose_decoder(place, choice.currentData()))
        caption.setMinimumWidth(186)
        return row(caption, choice, None)

    def _choose_decoder(self, place: int, name: str) -> None:
        """A block's decoder must be trained, and what learns from play must be what was calibrated."""
        step: Any = step_named(self._protocol, self._id)
        names = [name if index == place else old for index, old in enumerate(step.decoders)]
        changes = {f"{step.id}.decoders": names}
        for other in (other for other in self._protocol.steps if other.id not in self._fixed):
            if isinstance(other, CalibrateStep | LearnStep) and not isinstance(step, BlockStep):
                changes[f"{other.id}.decoders"] = names
            elif (
                isinstance(other, TrainStep)
                and kind_of(name) in map(kind_of, other.decoders)
                and name not in (*KINDS, *expand_kinds(other.decoders))
            ):
                changes[f"{other.id}.decoders"] = [*other.decoders, name]
        self._apply(changes)

    def _add_plugin(self, name: str, kind: type[Settings], heading: str) -> None:
        try:
            values = kind.parse(self._protocol.plugins.get(name), name).model_dump(mode="json")
        except UserError:  # It has a setting with no default, which only a protocol file can give.
            return
        self._add(name, kind, values, heading=heading)

    def _add(
        self, group: str, kind: type[Settings], values: Json, hidden: Collection[str] = (), heading: str = ""
    ) -> None:
        """Under a `heading`, even the titled settings are among the further ones."""
        keys = [key for key in kind.model_fields if key not in hidden]
        main = [key for key in keys if kind.model_fields[key].title and not heading]
        if heading and keys:
            self._more.addWidget(label(heading, "heading"))
        for layout, own in ((self._main, main), (self._more, [key for key in keys if key not in main])):
            if own:
                layout.addWidget(form := SettingsForm(kind, values, own))
                form.edited.connect(partial(self._set, group))

    def _others(self, step: BlockStep) -> list[BlockStep]:
        blocks = [
            other
            for other in self._protocol.steps
            if isinstance(other, BlockStep) and other.task == step.task
        ]
        return [other for other in blocks if other.id != step.id and other.id not in self._fixed]

    def _set(self, group: str, key: str, value: Any) -> None:
        """Of the other blocks, only those that had the same value follow."""
        groups = [group]
        if group == self._id and isinstance(step := step_named(self._protocol, group), BlockStep):
            others = self._others(step) if self.alike.isChecked() else []
            groups += [other.id for other in others if other.settings[key] == step.settings[key]]
        self._apply({f"{name}.{key}": value for name in groups})

    def _apply(self, changes: Json) -> None:
        try:
            self._protocol = with_overrides(self._protocol, changes)
        except UserError as error:
            self.refused.emit(f"Not changed. {error}")
        else:
            self.changed.emit(self._protocol)
