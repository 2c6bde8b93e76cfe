"""Whether the screen is locked. A lock screen need not take the keyboard in a way that Qt reports."""

import ctypes
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

POLL_S = 0.1
REPLY_S = 0.5
RETRY_S = 5.0
SCREEN_SAVERS = tuple(
    f"org.{name}.ScreenSaver" for name in ("freedesktop", "gnome", "cinnamon", "mate", "xfce")
)


class ScreenLock:
    """Asks the system from threads of its own, so that a slow answer never holds up the window."""

    def __init__(self) -> None:
        self._said: dict[str, bool] = {}
        self._closed = threading.Event()
        watchers: list[Callable[[], None]] = []
        if sys.platform == "linux":
            watchers = [self._watch_logind, self._watch_screen_savers]
        elif sys.platform == "win32":
            watchers = [partial(self._poll, {"windows": _windows_locked})]
        for watch in watchers:
            threading.Thread(target=self._keep_trying, args=(watch,), name="screen lock", daemon=True).start()

    @property
    def locked(self) -> bool:
        return any(self._said.copy().values())

    def close(self) -> None:
        self._closed.set()

    def _keep_trying(self, watch: Callable[[], None]) -> None:
        while not self._closed.is_set():
            with suppress(Exception):  # There may be no bus at all. The loss of the keyboard then has to do.
                watch()
            self._closed.wait(RETRY_S)

    def _poll(self, questions: dict[str, Callable[[], bool]]) -> None:
        while not self._closed.is_set():
            for name, ask in questions.items():
                with suppress(TimeoutError):  # Silence does not unlock: the last answer stands.
                    self._said[name] = ask()
            self._closed.wait(POLL_S)

    def _watch_logind(self) -> None:
        with _connect("SYSTEM") as bus:
            self._poll({"logind": partial(_logind_locked, bus)})

    def _watch_screen_savers(self) -> None:
        with _connect("SESSION") as bus:
            self._poll({name: partial(_screen_saver_active, bus, name) for name in SCREEN_SAVERS})


def _connect(bus: str) -> Any:
    from jeepney.io.blocking import open_dbus_connection

    return open_dbus_connection(bus)


def _call(bus: Any, service: str, path: str, interface: str, method: str, *arguments: str) -> Any:
    """The answer, or None if nobody offers this. Asking never starts a service."""
    from jeepney import DBusAddress, MessageFlag, MessageType, new_method_call

    call = new_method_call(
        DBusAddress(path, service, interface), method, "s" * len(arguments) or None, arguments
    )
    call.header.flags |= MessageFlag.no_auto_start
    reply = bus.send_and_get_reply(call, timeout=REPLY_S)
    return reply.body[0] if reply.header.message_type == MessageType.method_return and reply.body else None


def _screen_saver_active(bus: Any, name: str) -> bool:
    return bool(_call(bus, name, "/" + name.replace(".", "/"), name, "GetActive"))


def _logind_locked(bus: Any) -> bool:
    """Also true while another user or a text console has the screen."""
    address = ("org.freedesktop.login1", "/org/freedesktop/login1/session/auto")
    found = _call(
        bus, *address, "org.freedesktop.DBus.Properties", "GetAll", "org.freedesktop.login1.Session"
    )
    session = {name: value for name, (_, value) in (found or {}).items()}
    switched_away = session.get("Type") in ("x11", "wayland") and session.get("Active") is False
    return bool(session.get("LockedHint")) or switched_away


class _SessionInfo(ctypes.Structure):
    """The start of Windows' WTSINFOEXW, whose second member is aligned to eight bytes."""

    _fields_ = [(name, ctypes.c_int32) for name in ("level", "padding", "session", "state", "flags")]


def _windows_locked() -> bool:
    """Also true behind an administrator prompt or Ctrl+Alt+Del, which have a desktop that we may not open."""
    if sys.platform != "win32":
        return False
    this_session, extended_info, active, lock, switch_desktop = -1, 25, 0, 0, 0x100
    user, sessions = ctypes.WinDLL("user32"), ctypes.WinDLL("wtsapi32")
    user.OpenInputDesktop.restype = ctypes.c_void_p
    if not (desktop := user.OpenInputDesktop(0, False, switch_desktop)):
        return True
    user.CloseDesktop(ctypes.c_void_p(desktop))
    info, size = ctypes.POINTER(_SessionInfo)(), ctypes.c_uint32()
    if not sessions.WTSQuerySessionInformationW(
        None, this_session, extended_info, ctypes.byref(info), ctypes.byref(size)
    ):
        return False
    locked = info.contents.flags == lock or info.contents.state != active
    sessions.WTSFreeMemory(info)
    return bool(locked)
