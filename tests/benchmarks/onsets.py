"""How well, and how fast, movement onsets are found. The seeds are not those that the method was built on."""

import os
import tempfile
import time
from pathlib import Path

import cv2

from clinic_app.analysis.video.onset import find_onsets
from clinic_app.formats.video_file import video_frames
from clinic_app.store.video import Video
from tests.analysis.clips import agreement, film_arm, hold_then_play

if __name__ == "__main__":
    cv2.setNumThreads(1)
    hand = Path(os.environ["CLINIC_APP_TEST_DATA"]) / "formats/hand.mp4"
    with tempfile.TemporaryDirectory() as folder:
        arm, clip = Path(folder, "arm.mjpeg"), Path(folder, "clip.mp4")
        for name, (cues_s, truths), frames in (
            ("Simulated camera", film_arm(arm, 80, seed=7), Video(arm).frames()),
            (
                "Real hand, 880 x 720",
                hold_then_play(hand, clip, 80, seed=7, distraction=True),
                video_frames(clip),
            ),
        ):
            start = time.perf_counter()
            found = find_onsets(frames, cues_s, 3)
            speed = cues_s[-1] / (time.perf_counter() - start)
            share, false = agreement([onset.frame for onset in found.trials], truths)
            print(
                f"{name}: {share:.1%} of 60 within a frame, {false} of 20 still trials with an onset, {speed:.0f}x real time"
            )
