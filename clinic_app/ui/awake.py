"""Keeping the screen on, and the computer from sleeping, while a session runs."""

import sys
import threading
from contextlib import ExitStack, suppress
from typing import Any

from wakepy import keep

CANNOT = "clinic-app cannot keep this screen awake. Turn off its automatic lock and sleep for sessions."


class Awake:
    """Asks from a thread of its own, because a desktop may be slow to answer.

    Every system ties the request to this process, and so drops it after a crash.
    """

    def __init__(self) -> None:
        self.problem = ""
        self._closed = threading.Event()
        threading.Thread(target=self._hold, name="awake", daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def _hold(self) -> None:
        with suppress(Exception), ExitStack() as held:
            adapter = _bus_adapter(held)
            held.enter_context(keep.presenting(on_fail="error", dbus_adapter=adapter))
            # That keeps most systems from sleeping too. Some desktops take a request of its own.
            with suppress(Exception):
                held.enter_context(keep.running(on_fail="error", dbus_adapter=adapter))
            self._closed.wait()
        if not self._closed.is_set():
            self.problem = CANNOT


def _bus_adapter(held: ExitStack) -> Any:
    """wakepy's own collects garbage as it closes, and a widget destroyed in this thread would crash Qt."""
    if sys.platform != "linux":
        return None
    from wakepy.dbus_adapters.jeepney import JeepneyDBusAdapter

    class Adapter(JeepneyDBusAdapter):
        def _create_new_connection(self, bus: Any = "SESSION") -> Any:
            return held.enter_context(super()._create_new_connection(bus))

        def close_connections(self) -> None:
            """They close with `held`."""

    return Adapter
