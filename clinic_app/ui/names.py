"""Decoders under their plain names, with the short ones that files and commands use in tooltips."""

import re
from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from clinic_app.core.plugins import plugin_names
from clinic_app.decoders.registry import decoder_title, decoder_type


def plainly(text: str) -> str:
    """A message from the engine or from training, with each model under its plain name."""
    if not re.search("odel|Testing|Training", text):
        return text
    names = "|".join(map(re.escape, sorted(plugin_names("decoder"), key=len, reverse=True)))
    text = re.sub(rf"\bModel ({names})(?=,)", lambda found: decoder_title(found[1]), text)
    return re.sub(
        rf"(?<= )({names})(?= model\b)|(?:(?<=Testing )|(?<=Training ))({names})(?![\w-])",
        lambda found: f"“{decoder_title(found[0])}”",
        text,
    )


def about(name: str) -> str:
    return f"{name}: {decoder_type(name).summary}".removesuffix(": ")


def add_decoders(choice: QComboBox, names: Iterable[str], note: str = "") -> QComboBox:
    for name in names:
        choice.addItem(decoder_title(name) + note, name)
        choice.setItemData(choice.count() - 1, about(name), Qt.ItemDataRole.ToolTipRole)
    return choice
