"""One camera in threads of its own, so that nothing it does can hold up the loop or the window."""

import queue
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

from clinic_app.core.errors import UserError
from clinic_app.core.files import cannot_write
from clinic_app.devices.camera import Camera, Frame
from clinic_app.store.video import VideoWriter

QUEUE_FRAMES = 60
RETRY_S = 1.0
SILENT_S = 1.5
JOIN_S = 3.0


class CameraFeed:
    def __init__(self, name: str, camera: Camera, lossless: bool) -> None:
        """With `lossless` the camera waits for the disk, which only one on the virtual clock can afford."""
        self.name, self.camera, self._lossless = name, camera, lossless
        self.latest: Frame | None = None
        self.write_error = ""
        self._error = "It is starting…"
        self._seen_s = time.monotonic()
        self._queue: queue.Queue[Frame] | None = None
        self._writer: threading.Thread | None = None
        self._closed = threading.Event()
        self._grabber = threading.Thread(target=self._grab, name="camera", daemon=True)
        self._grabber.start()

    @property
    def problem(self) -> str:
        silent = time.monotonic() - self._seen_s > SILENT_S and not self._lossless
        cause = self.write_error or self._error or ("It is sending no pictures." if silent else "")
        return cause and f"Camera {self.name}: {cause}"

    @property
    def writing(self) -> bool:
        return self._writer is not None and self._writer.is_alive()

    def record(self, path: Path) -> None:
        self.write_error, self._queue = "", queue.Queue(QUEUE_FRAMES)
        self._writer = threading.Thread(
            target=self._write, args=(path, self._queue), name="video", daemon=True
        )
        self._writer.start()

    def stop_recording(self) -> None:
        self._queue = None
        if self._writer:
            self._writer.join(JOIN_S)

    def close(self) -> None:
        """A camera that hangs inside its driver is left behind."""
        self._closed.set()
        self.stop_recording()
        self._grabber.join(0.3)

    def _grab(self) -> None:
        while not self._closed.is_set():
            try:
                self.camera.open()
                self._error = "" if self._lossless else self._error
                while not self._closed.is_set():
                    if frame := self.camera.read():
                        self.latest, self._seen_s, self._error = frame, time.monotonic(), ""
                        if frames := self._queue:
                            with suppress(queue.Full):  # The gap in the timestamps counts it as dropped.
                                frames.put(frame, self._lossless, JOIN_S)
            except Exception as error:
                self._error = str(error) if isinstance(error, UserError) else f"It failed ({error!r:.120})."
            with suppress(Exception):
                self.camera.close()
            self._closed.wait(RETRY_S)

    def _write(self, path: Path, frames: "queue.Queue[Frame]") -> None:
        try:
            with closing(
                VideoWriter(path, {"camera": self.name, "simulated": self.camera.simulated})
            ) as writer:
                while self._queue is frames or not frames.empty():
                    try:
                        frame = frames.get(timeout=0.1)
                        writer.add(frame.image, frame.time_s)
                    except queue.Empty:
                        writer.flush()
        except Exception as error:
            self.write_error = str(cannot_write(path, error) if isinstance(error, OSError) else error)
            self._queue = None
