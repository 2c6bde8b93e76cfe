"""A stand-in for a webcam, behind a named pipe that OpenCV reads."""

import time
from contextlib import suppress

import cv2
import numpy as np


def film(pipe):
    """Motion JPEG at 640 x 480 and 30 frames a second, as a webcam sends it, until the process is ended."""
    picture = cv2.GaussianBlur(np.random.default_rng(0).integers(0, 255, (480, 640, 3), np.uint8), (5, 5), 0)
    frame = cv2.imencode(".jpg", picture)[1].tobytes()
    while True:
        with suppress(BrokenPipeError), pipe.open("wb", buffering=0) as out:
            while out.write(frame):
                time.sleep(1 / 30)
