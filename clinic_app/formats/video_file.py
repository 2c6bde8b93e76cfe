"""Any video file that OpenCV can play."""

import os
from collections.abc import Callable, Generator
from pathlib import Path

import cv2

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.files import reading
from clinic_app.store.video import Video


def video_frames(path: Path) -> Generator[tuple[float, Callable[[], Array]], None, None]:
    """Each frame's time from the first, and a call that gives it in grey until the next is taken.

    Frames are decoded in order and keep their own times, since neither seeking nor the stated rate can be
    trusted in a video whose rate varies.
    """
    if path.suffix in (".mjpeg", ".mp4") and path.with_suffix(".frames").exists():
        video = Video(path.with_suffix(".mjpeg"))
        yield from ((time_s - float(video.times_s[0]), grey) for time_s, grey in video.frames())
        return
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")  # Our one message replaces the decoder's many.
    with reading(path, "a video"):
        capture = cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG)
    try:
        first_s, time_s, rate_hz = None, 0.0, capture.get(cv2.CAP_PROP_FPS)
        while capture.grab():
            stamp_s = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            if first_s is None:
                first_s = stamp_s
            else:  # Some files give no time for their last frames, or for any.
                time_s = (
                    stamp_s - first_s
                    if stamp_s - first_s > time_s
                    else time_s + 1 / (rate_hz if rate_hz > 0 else 30)
                )
            yield time_s, lambda: cv2.cvtColor(capture.retrieve()[1], cv2.COLOR_BGR2GRAY)
        if first_s is None:
            raise UserError(f"{path} is not a video that can be played, or it has no frames.")
    finally:
        capture.release()
