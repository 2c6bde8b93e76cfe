"""Plugin discovery through entry points. Built-in sources and decoders register the same way."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from clinic_app.core.errors import UserError
from clinic_app.core.settings import unknown


@cache
def _entry_points(kind: str) -> dict[str, EntryPoint]:
    return {point.name.lower(): point for point in entry_points(group=f"clinic_app.{kind}s")}


def plugin_names(kind: str) -> list[str]:
    """The names registered for a kind such as `source` or `decoder`. Nothing is imported."""
    return sorted(_entry_points(kind))


def load_plugin(kind: str, name: str, base: type) -> Any:
    """The class registered under `name`, which must derive from `base`."""
    point = _entry_points(kind).get(name.strip().lower())
    if point is None:
        raise unknown(kind, name, plugin_names(kind))
    try:
        found = point.load()
    except (Exception, SystemExit) as error:  # Third-party code can fail in any way.
        raise UserError(f"The {kind} plugin '{name}' is broken ({error!r:.200}). Reinstall it.") from error
    if not (isinstance(found, type) and issubclass(found, base)):
        raise UserError(f"The {kind} plugin '{name}' is broken: {point.value} is not a {base.__name__}.")
    return found


def load_plugins(kind: str, base: type) -> tuple[dict[str, Any], list[str]]:
    """Every working plugin of a kind by name, and a message for each broken one."""
    working, problems = {}, []
    for name in plugin_names(kind):
        try:
            working[name] = load_plugin(kind, name, base)
        except UserError as error:
            problems.append(str(error))
    return working, problems
