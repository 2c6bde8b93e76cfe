"""Small grey copies of the frames that matter, kept on disk so that memory does not grow with the video."""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from typing import Self

import cv2
import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress

Box = tuple[float, float, float, float]  # Left, top, width and height, as shares of the picture.
Frames = Iterable[tuple[float, Callable[[], Array]]]
LONG_SIDE = 200
MAX_SPAN_FRAMES = 1200


def cropped(image: Array, box: Box) -> Array:
    """The last two axes cut to the box, and never to nothing."""
    rows, columns = image.shape[-2:]
    left, top = min(int(box[0] * columns), max(columns - 4, 0)), min(int(box[1] * rows), max(rows - 4, 0))
    return image[..., top : top + max(4, round(box[3] * rows)), left : left + max(4, round(box[2] * columns))]


class Spool:
    def __init__(
        self, frames: Frames, spans_s: Sequence[tuple[float, float]], box: Box | None, progress: Progress
    ) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._shape = (0, 0)
        self.picture_size = (0, 0)  # Width and height of the whole picture, in pixels.
        times_s, numbers = [], []
        waiting = sorted(spans_s, reverse=True)
        try:
            for number, (time_s, grey) in enumerate(frames):
                while waiting and waiting[-1][1] < time_s:
                    waiting.pop()
                if not waiting:
                    break
                if number % 20 == 0:
                    progress(1 - len(waiting) / len(spans_s))
                if time_s >= waiting[-1][0]:
                    self._file.write(self._shrunk(grey(), box).tobytes())
                    times_s.append(time_s)
                    numbers.append(number)
        except BaseException:
            self._file.close()
            raise
        self.times_s, self._numbers = np.array(times_s), np.array(numbers)

    def _shrunk(self, image: Array, box: Box | None) -> Array:
        self.picture_size = (image.shape[1], image.shape[0])
        image = image if box is None else cropped(image, box)
        if not self._shape[0]:  # Averaging at least 2 x 2 pixels also halves the sensor's noise.
            factor = max(2, round(max(image.shape) / LONG_SIDE))
            self._shape = (max(2, image.shape[0] // factor), max(2, image.shape[1] // factor))
        return cv2.resize(image, self._shape[::-1], interpolation=cv2.INTER_AREA)

    def between(self, start_s: float, stop_s: float) -> tuple[Array, Array, Array]:
        """The times, the frame numbers, and frames x rows x columns."""
        first, last = np.searchsorted(self.times_s, [start_s, stop_s]).tolist()
        last, size = min(last, first + MAX_SPAN_FRAMES), self._shape[0] * self._shape[1]
        self._file.seek(first * size)
        images = np.frombuffer(self._file.read((last - first) * size), np.uint8).reshape(
            last - first, *self._shape
        )
        return self.times_s[first:last], self._numbers[first:last], images

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
