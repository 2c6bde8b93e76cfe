"""A form for any group of settings, built from their own titles, descriptions and ranges."""

import html
import math
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import tomli_w
from pydantic import PydanticUserError
from pydantic.fields import FieldInfo
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGridLayout, QLineEdit, QWidget

from clinic_app.core.arrays import Json
from clinic_app.core.settings import Settings, parse_assignments
from clinic_app.ui.widgets import Number, button_text, label, named, panel, row

UNITS = {"s": "s", "ms": "ms", "hz": "Hz", "deg": "°", "uv": "µV", "ma": "mA", "us": "µs"}
LARGEST = 1e6
Changed = Callable[[Any], object]


class SettingsForm(QWidget):
    """`edited` gives a key and its new value, which is not yet validated."""

    edited = Signal(str, object)

    def __init__(self, kind: type[Settings], values: Json, keys: Collection[str]) -> None:
        super().__init__()
        try:
            schemas = kind.model_json_schema().get("properties", {})
        except PydanticUserError:  # A plugin's own type. Its value can still be typed.
            schemas = {}
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.FieldsStayAtSizeHint)
        layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        for key in keys:
            field = kind.model_fields[key]
            extra = (
                field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
            )  # In its own order.
            title, unit = _title_and_unit(key, field)
            editor = _editor(
                title, unit, schemas.get(key, {}) | extra, values[key], partial(self.edited.emit, key)
            )
            caption = label(title)
            caption.setMinimumSize(190, 30)
            for widget in (caption, editor):
                widget.setToolTip(f"<p>{html.escape(field.description or '')} <i>{key}</i></p>")
            layout.addRow(caption, editor)


def _title_and_unit(key: str, field: FieldInfo) -> tuple[str, str]:
    stem, _, ending = key.rpartition("_")
    unit = UNITS.get(ending, "") if stem and not stem.endswith("per") else ""
    return field.title or (stem if unit else key).replace("_", " ").capitalize(), unit


def _editor(title: str, unit: str, schema: Json, value: Any, changed: Changed) -> QWidget:
    titles, parts = schema.get("titles", {}), schema.get("prefixItems", [])
    if "enum" in schema:
        choice = named(title, QComboBox())
        for option in schema["enum"]:
            choice.addItem(titles.get(option, str(option).replace("-", " ").capitalize()), option)
        choice.setCurrentIndex(choice.findData(value))
        choice.setMinimumWidth(max(120, choice.sizeHint().width() + 16))
        choice.currentIndexChanged.connect(lambda: changed(choice.currentData()))
        return choice
    if schema.get("type") == "boolean":
        box = named(title, QCheckBox())
        box.setChecked(value)
        box.setMinimumHeight(30)
        box.toggled.connect(changed)
        return box
    if _fits_a_spinner(schema, value):
        return _number(title, unit, schema, value, changed)
    if len(parts) == 2 and all(map(_fits_a_spinner, parts, value)):
        ends: list[Number] = []
        for word, part, end in zip(("from", "to"), parts, value, strict=True):
            ends.append(
                _number(f"{title}, {word}", unit, part, end, lambda _: changed([e.value() for e in ends]))
            )
        return panel(row(ends[0], label("to"), ends[1]))
    if titles and schema.get("type") == "array":
        return ticks({**titles, **{name: name for name in value if name not in titles}}, value, changed)
    return _text(title, unit, schema, value, changed)


def ticks(
    titles: dict[str, str], chosen: Collection[str], changed: Changed, tips: Json | None = None
) -> QWidget:
    grid, boxes = QGridLayout(), {name: QCheckBox(button_text(title)) for name, title in titles.items()}
    grid.setContentsMargins(0, 6, 0, 6)
    for index, (name, box) in enumerate(boxes.items()):
        box.setChecked(name in chosen)
        box.setToolTip((tips or {}).get(name, ""))
        box.toggled.connect(lambda: changed([name for name, box in boxes.items() if box.isChecked()]))
        grid.addWidget(box, *divmod(index, 2))
    return panel(grid)


def _fits_a_spinner(schema: Json, value: Any) -> bool:
    return schema.get("type") in ("integer", "number") and abs(value) < LARGEST and round(value, 3) == value


def _number(title: str, unit: str, schema: Json, value: float, changed: Changed) -> Number:
    whole = schema["type"] == "integer"
    decimals = (
        0 if whole else next(n for n in (1, 2, 3) if round(value, n) == value and (abs(value) >= 1 or n > 1))
    )
    step = 1 if whole else 10 ** math.floor(math.log10(abs(value) or 1)) / 2
    least = 10**-decimals
    number = Number(
        title, unit, lambda new: changed(round(new) if whole else new), decimals, max(step, least)
    )
    lowest = schema.get("minimum", schema.get("exclusiveMinimum", -LARGEST) + least)
    number.present(
        value, lowest, min(schema.get("maximum", schema.get("exclusiveMaximum", LARGEST) - least), LARGEST)
    )
    number.setFixedWidth(120)
    return number


def _text(title: str, unit: str, schema: Json, value: Any, changed: Changed) -> QLineEdit:
    """Anything else is typed as it would be after --set."""
    plain = schema.get("type") == "string"
    shown = value if isinstance(value, str) else "" if value is None else _as_toml(value)
    edit = named(
        title, QLineEdit(shown, placeholderText="" if plain else f"Not set{f' ({unit})' * bool(unit)}")
    )
    edit.setMinimumWidth(240)

    def finished() -> None:
        if edit.isModified():
            edit.setModified(False)
            text = edit.text().strip()
            changed(text if plain else parse_assignments([f"value={text}"])["value"] if text else None)

    edit.editingFinished.connect(finished)
    return edit


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_as_toml(key)} = {_as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    return '""' if value is None else tomli_w.dumps({"v": value}).removeprefix("v = ").strip()
