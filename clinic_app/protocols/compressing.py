"""Compressing finished videos in the background, while no block is running."""

import logging
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.store.session import Session


class Compressor:
    """Its thread outlives a session, so that ending one never waits. The program's exit waits for it."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiting: deque[tuple[Session, Path]] = deque()
        self._holds = 0

    def add(self, session: Session, path: Path) -> None:
        with self._changed:
            self._waiting.append((session, path))
            if len(self._waiting) == 1:
                threading.Thread(target=self._work, name="compressor", daemon=False).start()

    @contextmanager
    def held(self) -> Iterator[None]:
        """A busy computer can stop stimulation, so nothing is compressed in here."""
        with self._changed:
            self._holds += 1
        try:
            yield
        finally:
            with self._changed:
                self._holds -= 1
                self._changed.notify_all()

    @property
    def busy(self) -> bool:
        return bool(self._waiting)

    def finish(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting)

    def _give_way(self, _: object) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._holds)

    def _work(self) -> None:
        more = True
        while more:
            try:
                self._compress(*self._waiting[0])
            except Exception:  # The original is still there.
                logging.getLogger(__name__).exception("Compressing a video failed")
            with self._changed:
                self._waiting.popleft()
                more = self.busy
                self._changed.notify_all()

    def _compress(self, session: Session, path: Path) -> None:
        from clinic_app.store.video import Video  # OpenCV loads only once there is a video.
        from clinic_app.store.video_copy import compress

        try:
            compress(Video(path), Progress(self._give_way))
        except UserError as error:
            with suppress(UserError):
                session.log("video kept whole", file=path.name, reason=str(error))


COMPRESSOR = Compressor()
