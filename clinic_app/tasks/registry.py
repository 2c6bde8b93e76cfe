"""Tasks by name. The bundled ones register through the same entry points as a plugin's."""

import pkgutil
from typing import Any

from clinic_app.core.errors import UserError
from clinic_app.core.plugins import load_plugin, plugin_names
from clinic_app.tasks.base import Task

TASKS = tuple(plugin_names("task"))


def task_type(name: str) -> type[Task]:
    found: type[Task] = load_plugin("task", name, Task)
    if getattr(found, "name", None) != name.strip().lower():
        raise UserError(f"The task plugin '{name}' is broken: its class must have that same `name`.")
    if missing := [part for part in ("title", "settings_type") if not hasattr(found, part)]:
        raise UserError(f"The task plugin '{name}' is broken: its class has no `{missing[0]}`.")
    return found


def task_part(name: str, reference: str, base: type) -> Any:
    """The class that a task names as its `score` or `artist`; None if it names none."""
    if not reference:
        return None
    try:
        found = pkgutil.resolve_name(reference)
    except (Exception, SystemExit) as error:  # Third-party code can fail in any way.
        raise UserError(f"The task plugin '{name}' is broken ({error!r:.200}). Reinstall it.") from error
    if not (isinstance(found, type) and issubclass(found, base)):
        raise UserError(f"The task plugin '{name}' is broken: {reference} is not a {base.__name__}.")
    return found
