"""The font that ships with the app, so that every computer lays text out alike."""

from functools import cache

from PySide6.QtGui import QFont, QFontDatabase

from clinic_app.core.resources import resource


def app_font() -> QFont:
    """Needs a Qt application. Scripts that it lacks come from the system's fonts."""
    font = QFont(_family())
    font.setPixelSize(12)
    font.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    font.setFeature(
        QFont.Tag("calt"), 0
    )  # It would turn what users type, such as "->" or "2x3", into symbols.
    return font


@cache
def _family() -> str:
    for path in resource("fonts").glob("*.otf"):
        QFontDatabase.addApplicationFontFromData(path.read_bytes())
    return "Inter"
