"""The bundled protocols. Listing them loads nothing else, which keeps the first window quick."""

import tomllib
from pathlib import Path

from clinic_app.core.resources import resource

RECOMMENDED = "everyday"


def bundled_protocols() -> dict[str, Path]:
    return {path.stem: path for path in sorted(resource("protocols").glob("*.toml"))}


def bundled_titles() -> dict[str, str]:
    """Those that a therapist can start, the recommended one first. The home mode has its own window."""
    return {
        name: tomllib.loads(path.read_text("utf-8"))["title"]
        for name, path in sorted(bundled_protocols().items(), key=lambda pair: pair[0] != RECOMMENDED)
        if name != "home"
    }
