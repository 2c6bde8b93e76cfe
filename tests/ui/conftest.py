import gc
import os
import threading
from pathlib import Path

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QAbstractButton

from clinic_app.store.folder import DataFolder
from clinic_app.ui.app import application
from clinic_app.ui.therapist.window import TherapistWindow

LAPTOP, TABLET = (1366, 728), (1280, 800)


class User:
    """Uses a window by the words on its buttons. Set CLINIC_APP_SCREENSHOTS to keep what it saw."""

    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window

    def find(self, text):
        buttons = self.window.findChildren(QAbstractButton)
        return next((b for b in buttons if b.text() == text and b.isVisible() and b.isEnabled()), None)

    def wait_for(self, text, timeout_s=90):
        self.until(lambda: self.find(text) is not None, timeout_s)
        return self.find(text)

    def click(self, text):
        self.qtbot.mouseClick(self.wait_for(text), Qt.MouseButton.LeftButton)

    def until(self, condition, timeout_s=60):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=int(timeout_s * 1000))

    def look(self, name, sizes=(LAPTOP, TABLET)):
        """The screen must fit each size."""
        for width, height in sizes:
            self.window.resize(width, height)
            self.qtbot.wait(60 if os.environ.get("CLINIC_APP_SCREENSHOTS") else 1)
            smallest = self.window.minimumSizeHint()
            assert smallest.width() <= width and smallest.height() <= height, name
            if folder := os.environ.get("CLINIC_APP_SCREENSHOTS"):
                self.window.grab().save(str(Path(folder) / f"{name}-{width}.png"))


@pytest.fixture(autouse=True)
def styled_and_tidy(qapp):
    """No test may leave a worker, an engine link or a window behind."""
    application()
    gc.disable()
    yield
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.enable()
    assert not [t.name for t in threading.enumerate() if t.name in ("worker", "engine link", "channel")]


@pytest.fixture
def therapist(qtbot, data_dir, styled_and_tidy):
    window = TherapistWindow(DataFolder(data_dir))
    window.show()
    qtbot.waitExposed(window)
    yield User(qtbot, window)
    window.close()
    window.deleteLater()
