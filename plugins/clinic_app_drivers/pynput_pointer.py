"""The mouse on Windows, macOS and X11."""

import ctypes
import sys
from contextlib import suppress

from clinic_app.core.errors import UserError
from clinic_app.devices.pointer import Button, Pointer

PER_MONITOR_AWARE = 2


class PynputPointer(Pointer):
    def __init__(self) -> None:
        if sys.platform == "win32":  # Or positions are read in scaled pixels and written in real ones.
            with suppress(OSError, AttributeError):
                ctypes.windll.shcore.SetProcessDpiAwareness(PER_MONITOR_AWARE)
        try:
            from pynput import mouse

            self._buttons, self._mouse = mouse.Button, mouse.Controller()
        except Exception as error:  # Without a display, even the import fails.
            raise UserError(f"The mouse cannot be reached ({str(error).splitlines()[0]:.150}).") from error

    def move(self, right_px: int, down_px: int) -> None:
        self._mouse.move(right_px, down_px)

    def set_button(self, button: Button, down: bool) -> None:
        (self._mouse.press if down else self._mouse.release)(self._buttons[button])

    def scroll(self, up_steps: int) -> None:
        self._mouse.scroll(0, up_steps)

    def position(self) -> tuple[int, int]:
        x, y = self._mouse.position
        return round(x), round(y)
