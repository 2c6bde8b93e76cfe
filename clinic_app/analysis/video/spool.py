"""Small grey copies of the frames that matter, kept on disk so that memory does not grow with the video."""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True, eq=False)
class Clip:
    """Consecutive frames, each rows x columns."""

    times_s: Array
    numbers: Array
    whole: Array
    boxed: Array  # The same as `whole` if there is no box.

    def after(self, index: int, seconds: float) -> int:
        """The first frame that is at least so much later. It may be one past the last."""
        return int(np.searchsorted(self.times_s, self.times_s[index] + seconds - 1e-6))


class Spool:
    def __init__(
        self, frames: Frames, spans_s: Sequence[tuple[float, float]], box: Box | None, progress: Progress
    ) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._shapes: list[tuple[int, int]] = []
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
                    self._add(grey(), box)
                    times_s.append(time_s)
                    numbers.append(number)
        except BaseException:
            self._file.close()
            raise
        self.times_s, self._numbers = np.array(times_s), np.array(numbers)

    def _add(self, image: Array, box: Box | None) -> None:
        self.picture_size = (image.shape[1], image.shape[0])
        views = [image] if box is None else [image, cropped(image, box)]
        self._shapes = self._shapes or [_small(view) for view in views]
        for view, shape in zip(views, self._shapes, strict=True):
            self._file.write(cv2.resize(view, shape[::-1], interpolation=cv2.INTER_AREA).tobytes())

    def between(self, start_s: float, stop_s: float) -> Clip:
        first, last = np.searchsorted(self.times_s, [start_s, stop_s]).tolist()
        last, shapes = min(last, first + MAX_SPAN_FRAMES), self._shapes or [(0, 0)]
        size = sum(rows * columns for rows, columns in shapes)
        self._file.seek(first * size)
        values = np.frombuffer(self._file.read((last - first) * size), np.uint8).reshape(last - first, size)
        whole = values[:, : shapes[0][0] * shapes[0][1]].reshape(last - first, *shapes[0])
        boxed = values[:, size - shapes[-1][0] * shapes[-1][1] :].reshape(last - first, *shapes[-1])
        return Clip(self.times_s[first:last], self._numbers[first:last], whole, boxed)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()


def _small(image: Array) -> tuple[int, int]:
    """Averaging at least 2 x 2 pixels also halves the sensor's noise."""
    factor = max(2, round(max(image.shape) / LONG_SIDE))
    return max(2, image.shape[0] // factor), max(2, image.shape[1] // factor)
