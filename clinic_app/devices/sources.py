"""Sources by the text that the user gives."""

from pathlib import Path

from clinic_app.core.errors import UserError
from clinic_app.core.plugins import load_plugin, load_plugins, plugin_names
from clinic_app.devices.source import Found, Source


def split_source(text: str) -> tuple[str, str]:
    """The plugin and the address in `sim`, `lsl:NAME` or a file's path."""
    name, _, address = text.partition(":")
    if name.strip().lower() in plugin_names("source"):
        return name.strip().lower(), address
    if Path(text).suffix or Path(text).exists():
        return "file", text
    raise UserError(f"Unknown source '{text:.80}'. Use sim, lsl:NAME, or the path of a recording.")


def source_type(name: str) -> type[Source]:
    found: type[Source] = load_plugin("source", name, Source)
    return found


def discover_sources() -> tuple[list[Found], list[str]]:
    """Every source in reach, and a message for each plugin that failed."""
    working, problems = load_plugins("source", Source)
    found: list[Found] = []
    for name, source in working.items():
        try:
            found += source.discover()
        except Exception as error:  # One plugin must not hide the others.
            problems.append(f"The source plugin '{name}' could not search ({error!r:.200}).")
    return found, problems
