"""A block's video: JPEG frames end to end, which players open as MJPEG, and a record of each one's time.

Neither file has a footer, so everything up to a crash stays playable.
"""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from clinic_app.core.arrays import Array, Json
from clinic_app.core.errors import UserError
from clinic_app.core.files import atomic_path, create_private, reading
from clinic_app.core.progress import Progress
from clinic_app.store.chunks import ChunkReader, ChunkWriter

JPEG_QUALITY = 82
FLUSH_S = 0.25
MAX_FRAME_BYTES = 32 << 20


class VideoWriter:
    """Raises `OSError` when the disk refuses."""

    def __init__(self, path: Path, header: Json) -> None:
        self._index = ChunkWriter.create(path.with_suffix(".frames"), header)
        self._file = create_private(path)
        self._rows: list[tuple[float, int, int]] = []
        self._flushed_s = time.monotonic()

    def add(self, image: Array, time_s: float) -> None:
        data = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1].tobytes()
        self._rows.append((time_s, self._file.tell(), len(data)))
        self._file.write(data)
        if time.monotonic() - self._flushed_s > FLUSH_S:
            self.flush()

    def flush(self) -> None:
        """Pictures first, so that the index never names one that is not on disk."""
        rows, self._rows, self._flushed_s = self._rows, [], time.monotonic()
        if rows:
            self._file.flush()
            os.fsync(self._file.fileno())
            self._index.append(
                {},
                dict(zip(("time_s", "start", "size"), map(np.array, zip(*rows, strict=True)), strict=True)),
            )

    def close(self) -> None:
        with self._file, closing(self._index):
            self.flush()


class Video:
    """Frames by number, each with its own time on the session clock."""

    def __init__(self, path: Path) -> None:
        self.path = path
        reader = ChunkReader(path.with_suffix(".frames"))
        with reading(path, "a session's video"):
            self.header = reader.header() or {}
            entries = [entry.arrays for entry in reader.entries()]
            times_s, starts, sizes = (
                np.concatenate([e[n] for e in entries] or [np.empty(0)]) for n in ("time_s", "start", "size")
            )
            whole = (starts + sizes <= path.stat().st_size) & (sizes <= MAX_FRAME_BYTES)
        self.times_s, self._starts, self._sizes = times_s[whole], starts[whole], sizes[whole]

    def __len__(self) -> int:
        return len(self.times_s)

    @property
    def frame_s(self) -> float:
        """The usual time between frames."""
        return float(np.median(np.diff(self.times_s))) if len(self) > 1 else 0.0

    @property
    def dropped(self) -> int:
        """Frames missing from the usual pace, wherever they were lost. Those that came in a burst are not."""
        if not self.frame_s:
            return 0
        steps = np.diff(self.times_s) / self.frame_s
        return max(0, int(np.round(steps[steps > 1.6] - 1).sum() - np.sum(steps < 0.4)))

    def image(self, index: int, flags: int = cv2.IMREAD_COLOR) -> Array:
        with self.path.open("rb") as file:
            file.seek(self._starts[index])
            image = cv2.imdecode(np.frombuffer(file.read(self._sizes[index]), np.uint8), flags)
        if image is None:
            raise UserError(f"Frame {index + 1} of {self.path} is damaged.")
        return image

    def frames(self) -> Iterator[tuple[float, Callable[[], Array]]]:
        """Each frame's time, and a call that decodes it in grey."""
        for index, time_s in enumerate(self.times_s.tolist()):
            yield time_s, partial(self.image, index, cv2.IMREAD_GRAYSCALE)

    def save_as_mp4(self, path: Path, progress: Progress) -> None:
        """Frame for frame, for players and archives. Its steady rate is nominal: the true times are ours."""
        rows, columns = self.image(0).shape[:2]
        with atomic_path(path) as draft:
            writer = cv2.VideoWriter(
                str(draft), cv2.VideoWriter.fourcc(*"mp4v"), max(1, round(1 / self.frame_s)), (columns, rows)
            )
            try:
                if not writer.isOpened():
                    raise UserError(f"Cannot write the video {path}.")
                for index in range(len(self)):
                    progress(index / len(self), "Converting video")
                    writer.write(cv2.resize(self.image(index), (columns, rows)))
            finally:
                writer.release()
