"""Videos with known movement onsets."""

import cv2
import numpy as np

from clinic_app.core.clock import VirtualClock
from clinic_app.core.hand import MOVEMENTS
from clinic_app.simulation.arm import Arm, suitable_patterns
from clinic_app.simulation.camera import SimCameraSettings, SimulatedCamera, World
from clinic_app.simulation.settings import SimSettings
from clinic_app.store.video import VideoWriter


def film_arm(path, trials, seed, strength=1, trial_s=4.4):
    """Every fourth trial is still. Returns the cue times, and the first frame exposed after each movement began."""
    rng, arm, patterns = np.random.default_rng(seed), Arm(SimSettings()), suitable_patterns(8)
    world = World(SimCameraSettings(jitter_s=0.005, drop_share=0.05), seed, 10**6)
    camera, cues_s, starts_s, time_s = SimulatedCamera(world, VirtualClock()), [], [], 0.0
    for trial in range(trials):
        cues_s.append(time_s + 1.6)
        command_s, start_s = 1.6 + rng.uniform(0.3, 1.0), None
        for step in range(round(trial_s / 0.02)):
            level = (
                np.clip((0.02 * step - command_s) / 0.3, 0, 1)
                * (0.02 * step < 3.8)
                * (trial % 4 != 3)
                * strength
            )
            before = arm.contraction.sum()
            arm.step(patterns[MOVEMENTS[(trial + trial // 12) % 6]].pulses(level, 0.1), 0.02)
            if start_s is None and level and arm.contraction.sum() > before:
                start_s = time_s
            time_s += 0.02
            world.add(time_s, np.append(arm.angles, 0))
        starts_s.append(start_s)
    writer, exposed_s = VideoWriter(path, {"camera": "sim"}), []
    while not world.caught_up():
        if frame := camera.read():
            writer.add(frame.image, frame.time_s)
            exposed_s.append(camera.exposed_s)
    writer.close()
    return cues_s, [None if s is None else int(np.searchsorted(exposed_s, s, side="right")) for s in starts_s]


def hold_then_play(source, path, trials, seed, noise=4.0, distraction=False, size=None):
    """Each trial holds a random frame of a real video, then lets it play; every fourth only holds.

    All frames get sensor noise, flicker and an occasional exposure step, and the file is compressed.
    """
    capture, frames, rng = cv2.VideoCapture(str(source)), [], np.random.default_rng(seed)
    while (read := capture.read())[0]:
        frames.append(cv2.resize(read[1], (size, size), interpolation=cv2.INTER_AREA) if size else read[1])
    side = len(frames[0])
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), 30, (side + 160 * distraction, side))
    grain = rng.normal(0, noise, (side + 64, side + 224, 3)).astype(np.int16)
    cues_s, truths, written, exposure = [], [], 0, 1.0
    for trial in range(trials):
        held, wait = int(rng.integers(len(frames) - 26)), int(rng.integers(6, 25))
        played = [held] * 25 if trial % 4 == 3 else list(range(held + 1, held + 26))
        cues_s.append((written + 24) / 30)
        truths.append(None if trial % 4 == 3 else written + 24 + wait)
        for index in [held] * (24 + wait) + played:
            image = frames[index]
            if distraction:
                image = cv2.copyMakeBorder(image, 0, 0, 0, 160, cv2.BORDER_CONSTANT, value=(90, 90, 90))
                cv2.circle(
                    image,
                    (side + 110, round(side / 2 + side / 3 * np.sin(written / 7))),
                    25,
                    (250, 250, 250),
                    -1,
                )
            exposure = rng.uniform(0.8, 1.15) if rng.random() < 0.01 else exposure
            top, left = rng.integers(64, size=2)
            patch = grain[top : top + side, left : left + image.shape[1]]
            writer.write(
                cv2.addWeighted(
                    image, exposure * (1 + 0.03 * np.sin(2.1 * written)), patch, 1, 0, dtype=cv2.CV_8U
                )
            )
            written += 1
    writer.release()
    return cues_s, truths


def agreement(found, truths):
    """The share of true onsets found within one frame, and how many still trials were given one."""
    pairs = list(zip(found, truths, strict=True))
    hits = [frame is not None and abs(frame - truth) <= 1 for frame, truth in pairs if truth is not None]
    return np.mean(hits), sum(frame is not None for frame, truth in pairs if truth is None)
