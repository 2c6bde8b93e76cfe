"""Whether the therapist can reach STOP or Esc."""

import time

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication, QWindow
from PySide6.QtWidgets import QWidget

from clinic_app.ui.screen_lock import ScreenLock

HANDOVER_S = 0.2  # While the keyboard passes between two of our windows, neither has it.
LOCKED = "The screen was locked, so STOP and Esc were out of reach. Unlock it and arm again."
UNSEEN = "This window was minimised or hidden, so STOP was out of reach. Keep it in view and arm again."
BEHIND = "Another program was in front, so Esc could not stop stimulation. Click this window and arm again."
BLOCKED = "A dialog kept STOP and Esc from working. Close it and arm again."


class Reach(QObject):
    """`window` holds STOP and must be in view. Any window of ours may have the keyboard: Esc works in all."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window, self._lock = window, ScreenLock()
        self._focused: QWindow | None = None
        self._lost_s: float | None = None

    def obstacle(self) -> str:
        """Why the therapist could not stop stimulation now; empty if they could. Ask once a frame."""
        found = self._on_the_desktop()
        if not found:
            self._lost_s, self._focused = None, QGuiApplication.focusWindow()
        elif self._lost_s is None:
            self._lost_s = time.monotonic()
        if self._lost_s is not None and time.monotonic() - self._lost_s <= HANDOVER_S:
            self._pass_the_keyboard_on()
            found = ""
        return LOCKED if self._lock.locked else found

    def close(self) -> None:
        self._lock.close()
        self.deleteLater()

    def _on_the_desktop(self) -> str:
        handle = self._window.windowHandle()
        if not (handle and handle.isExposed() and self._window.isVisible()) or self._window.isMinimized():
            return UNSEEN
        focused, modal = QGuiApplication.focusWindow(), QGuiApplication.modalWindow()
        # A dialog that the system draws, such as its file chooser, is modal but never shown by Qt.
        # It blocks STOP and keeps Esc to itself.
        if modal and not modal.isVisible():
            return BLOCKED
        if focused is None:
            return BEHIND
        if modal and focused is not modal and not modal.isAncestorOf(focused):
            return BLOCKED  # Qt drops the keys of a window that a dialog blocks.
        return ""

    def _pass_the_keyboard_on(self) -> None:
        """To a dialog that has opened, or back from a window that has closed. Not every desktop does so."""
        modal = QGuiApplication.modalWindow()
        closed = not any(w is self._focused and w.isVisible() for w in QGuiApplication.topLevelWindows())
        target = modal or self._window.windowHandle()
        ours_to_give = QGuiApplication.focusWindow() is not None or (self._focused is not None and closed)
        if ours_to_give and target and target.isExposed() and not self._window.isMinimized():
            target.requestActivate()
