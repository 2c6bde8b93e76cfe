"""The real window in a process of its own. It prints what it shows, and arms when a line arrives."""

import json
import sys
import threading
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QAbstractButton, QLabel

from clinic_app.engine.messages import Arm
from clinic_app.protocols.filming import note_consent
from clinic_app.store.folder import DataFolder
from clinic_app.ui.app import application, show_until_closed
from clinic_app.ui.therapist.window import TherapistWindow
from tests.helpers import make_request


def tell(window):
    for button in window.findChildren(QAbstractButton):
        if button.text() == "Start" and button.isVisible():
            button.click()
    link = window.flow.runner.link if window.session else None
    state = {
        "text": " ".join(label.text() for label in window.findChildren(QLabel) if label.isVisible()),
        "window": int(window.winId()),
        "stop": window.stop_button.mapToGlobal(window.stop_button.rect().center()).toTuple(),
        "engine": link and link.process.pid,
        "ready": bool(
            link
            and link.snapshot.running
            and not link.snapshot.problem
            and not link.trouble
            and not window.flow.runner.filming.problem
        ),
        "armed": bool(link and link.snapshot.stimulation.state != "off"),
    }
    print(json.dumps(state), flush=True)


def request_for(folder, source):
    cameras = [f"opencv:{pipe}" for pipe in folder.glob("*.mjpeg")]
    models = tuple(folder.glob("*.model"))
    request = make_request(
        folder / "data", folder / "block.toml", {"video.cameras": cameras}, source, fast=False, models=models
    )
    note_consent(request.participant, True)
    return request


def arm_on_request(window):
    for _ in sys.stdin:
        window.flow.send(Arm(window.flow.runner.stimulation.setup))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    app = application()
    window = TherapistWindow(DataFolder(folder / "data"))
    if sys.argv[2:]:
        window.start(request_for(folder, sys.argv[2]))
    timer = QTimer(app, interval=100)
    timer.timeout.connect(lambda: tell(window))
    timer.start()
    threading.Thread(target=arm_on_request, args=(window,), daemon=True).start()
    show_until_closed(window)
