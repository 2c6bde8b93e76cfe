"""A block's video: JPEG frames end to end, which players open as MJPEG, and a record of each one's time.

Neither file has a footer, so everything up to a crash stays playable. A finished video's frames may have been
replaced by a smaller MP4 copy, which the record then names in its last entry.
"""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from clinic_app.core.arrays import Array, Json
from clinic_app.core.documents import unstamp
from clinic_app.core.errors import UserError
from clinic_app.core.files import atomic_path, create_private, reading
from clinic_app.core.progress import Progress
from clinic_app.store.chunks import ChunkReader, ChunkWriter

JPEG_QUALITY = 82
FLUSH_S = 0.25
MAX_FRAME_BYTES = 32 << 20
COPY_VERSION = 1
LONGEST_SKIP = 12  # Frames that are quicker to read through than to seek over.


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


class Mp4:
    """One that `write_mp4` made. Its rate is steady, so unlike other videos it can be sought in by number."""

    def __init__(self, path: Path) -> None:
        self._capture, self._next = cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG), 0

    def image(self, index: int) -> Array | None:
        if not 0 <= index - self._next <= LONGEST_SKIP:
            self._capture.set(cv2.CAP_PROP_POS_FRAMES, index)
            self._next = index
        for _ in range(index - self._next):
            self._capture.grab()
        self._next = index + 1
        read, image = self._capture.read()
        return image if read else None

    def close(self) -> None:
        self._capture.release()


class Video:
    """Frames by number, each with its own time on the session clock."""

    def __init__(self, path: Path) -> None:
        self.path = path
        reader = ChunkReader(path.with_suffix(".frames"))
        self._copy: Mp4 | None = None
        with reading(reader.path, "a session's video"):
            self.header = reader.header() or {}
            entries = [entry.arrays for entry in reader.entries() if entry.arrays]
            times_s, starts, sizes = (
                np.concatenate([e[n] for e in entries] or [np.empty(0)]) for n in ("time_s", "start", "size")
            )
            try:
                whole = (starts + sizes <= path.stat().st_size) & (sizes <= MAX_FRAME_BYTES)
            except FileNotFoundError:
                self._copy, whole = self._checked_copy(), np.ones(len(times_s), bool)
        self.cut_short = not whole.all()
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
        image = None
        # The copy can take the original's place at any moment.
        with suppress(FileNotFoundError), self.path.open("rb") as file:
            file.seek(self._starts[index])
            image = cv2.imdecode(np.frombuffer(file.read(self._sizes[index]), np.uint8), flags)
        if image is None and not self.path.exists():
            self._copy = self._copy or self._checked_copy()
            if (image := self._copy.image(index)) is not None and flags == cv2.IMREAD_GRAYSCALE:
                image = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        if image is None:
            raise UserError(f"Frame {index + 1} of {self.path} is damaged.")
        return image

    def _checked_copy(self) -> Mp4:
        notes = [
            entry.meta for entry in ChunkReader(self.path.with_suffix(".frames")).entries() if entry.meta
        ]
        if not notes or not self.path.with_suffix(".mp4").is_file():
            raise UserError(f"The video {self.path} is missing.")
        unstamp(notes[-1], "video copy", COPY_VERSION, self.path)
        return Mp4(self.path.with_suffix(".mp4"))

    def frames(self) -> Iterator[tuple[float, Callable[[], Array]]]:
        """Each frame's time, and a call that decodes it in grey."""
        for index, time_s in enumerate(self.times_s.tolist()):
            yield time_s, partial(self.image, index, cv2.IMREAD_GRAYSCALE)

    def save_as_mp4(self, path: Path, progress: Progress) -> None:
        """Frame for frame, for players and archives. Its steady rate is nominal: the true times are ours."""
        with atomic_path(path) as draft:
            self.write_mp4(draft, progress)

    def write_mp4(self, path: Path, progress: Progress, smoothing: int = 1) -> None:
        """`smoothing` is the width of a blur in pixels, which keeps the sensor's noise from filling the file."""
        rows, columns = self.image(0).shape[:2]
        rate_hz = min(max(1, round(1 / (self.frame_s or 1))), 1000)
        writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), rate_hz, (columns, rows))
        try:
            if not writer.isOpened():
                raise UserError(f"Cannot write a video in {path.parent}.")
            for index in range(len(self)):
                progress(index / len(self), "Converting video")
                writer.write(
                    cv2.GaussianBlur(cv2.resize(self.image(index), (columns, rows)), (smoothing,) * 2, 0)
                )
        finally:
            writer.release()
