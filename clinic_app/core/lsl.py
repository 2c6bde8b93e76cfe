"""pylsl, with liblsl's own log kept off the console. Import it from here."""

import os
import re
from contextlib import suppress
from pathlib import Path

import pylsl

__all__ = ["pylsl"]
_QUIET = "level = -3"


def quiet_configuration() -> str:
    """The file that liblsl would load, so that a lab's peers and ports still hold. Its own log level wins."""
    named = [os.environ["LSLAPICFG"]] if os.environ.get("LSLAPICFG") else []
    paths = (*named, "lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
    found = next((path for name in paths if (path := Path(name).expanduser()).is_file()), None)
    text = found.read_text("utf-8-sig") if found else ""
    return text if re.search(r"(?m)^\s*level\s*=", text) else f"{text}\n[log]\n{_QUIET}\n"


with suppress(OSError, RuntimeError, ValueError):  # liblsl then reads the file itself.
    pylsl.set_config_content(quiet_configuration())
