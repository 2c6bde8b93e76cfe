"""A session as a window sees it: the runner in the worker thread, and a heartbeat from this one."""

import math
import time
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from clinic_app.core.progress import Progress
from clinic_app.engine import messages as m
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step
from clinic_app.protocols.runner import Request, Runner
from clinic_app.ui.awake import Awake
from clinic_app.ui.reach import Reach
from clinic_app.ui.worker import Worker

FRAME_MS = 16
NOTE_S = 10.0


class SessionFlow(QObject):
    connected = Signal()
    refused = Signal(str)  # The session could not start; empty if the user cancelled.
    step_ended = Signal(object, object)  # The step and its outcome, which is None after a side job.
    ticked = Signal(object)  # The newest snapshot, once a frame.

    runner: Runner

    def __init__(self, parent: QObject, reach: Reach | None = None) -> None:
        """A window that can arm stimulation gives its `reach`, which is closed with the session."""
        super().__init__(parent)
        self._reach = reach
        self.awake: Awake | None = None
        self.worker = Worker(self)
        self.running: Step | None = None
        self._opened: list[Runner] = []
        self._ticked_s = self._thawed_s = -math.inf
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    @property
    def is_open(self) -> bool:
        return self._timer.isActive()

    @property
    def freeze_note(self) -> str:
        """A frozen window can say nothing, so it explains afterwards. The guard gives its own reason."""
        recent = time.monotonic() - self._thawed_s < NOTE_S
        return "The window froze, so the mouse stopped for a moment." if recent else ""

    def open(self, request: Request) -> None:
        def connect(progress: Progress) -> None:
            self._opened.append(Runner(request, progress))

        self.awake = self.awake or Awake()
        self.worker.start(connect, self._connected, self.refused.emit)

    def run(self, step: Step, job: Callable[[Progress], Outcome | None] | None = None) -> None:
        if self.worker.busy:
            return
        self.running = step
        self._heartbeat()  # Building a page holds the timer up, and a first step starts before it ticks again.
        self.worker.start(
            job or (lambda progress: self.runner.run_step(step, progress)),
            self._ended,
            lambda message: self._ended(Outcome(message or "Cancelled.")),
        )

    def send(self, command: Any) -> None:
        if self.is_open:
            self.runner.link.send(command)

    def stop(self) -> None:
        """Straight to the engine first: the worker may be busy."""
        self.send(m.Stop())
        self.worker.cancel()

    def close(self) -> None:
        self.stop()
        self._timer.stop()
        for helper in (self._reach, self.awake):
            if helper:
                helper.close()
        self._reach = self.awake = None
        self.worker.shut_down()
        self.running = None
        while self._opened:
            self._opened.pop().close()

    def _connected(self, _: None) -> None:
        self.runner = self._opened[-1]
        self._timer.start()
        self._heartbeat()
        self.connected.emit()

    def _ended(self, outcome: Outcome | None) -> None:
        step, self.running = self.running, None
        self.step_ended.emit(step, outcome)

    def _heartbeat(self) -> None:
        self.runner.link.heartbeat(self._reach.obstacle() if self._reach else "")

    def _tick(self) -> None:
        before_s, self._ticked_s = self._ticked_s, time.monotonic()
        if self.runner.link.snapshot.pointer and self._ticked_s - before_s > m.WINDOW_SILENT_S:
            self._thawed_s = self._ticked_s
        self._heartbeat()
        self.ticked.emit(self.runner.link.snapshot)
