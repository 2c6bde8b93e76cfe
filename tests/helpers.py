"""Recordings, sessions and streams that several tests need."""

import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np

from clinic_app.core.progress import Progress
from clinic_app.core.recording import Layout, Recording, numbered_channels
from clinic_app.protocols.compressing import COMPRESSOR
from clinic_app.protocols.loader import load_protocol
from clinic_app.protocols.runner import Request, Runner
from clinic_app.store.folder import DataFolder

SHORT_CURSOR = {
    "check.duration_s": 2,
    "observation.trials": 16,
    "assisted.trials": 8,
    "click-and-drag.trials": 3,
    "point-and-click.trials": 3,
}

SHORT_GRASP = {
    "check.duration_s": 1,
    "hand-cues.movements": ["hand-open", "hand-close"],
    "hand-cues.rest_s": [2, 3],
    "hand-cues.repeats": 4,
    "dnn.epochs": 25,
}


def tuned_recording(seed=0, trials=30, channels=16, bin_s=0.05):
    """Poisson counts that carry every kind of target clearly. Each trial rests, acts, then rests."""
    rng = np.random.default_rng(seed)
    tuning = np.random.default_rng(99).normal(size=(5, channels))
    phase = np.tile(np.arange(50), trials)
    trial = np.repeat(np.arange(trials), 50)
    way = np.concatenate([rng.permutation(4) for _ in range(trials)])[trial]
    active = (phase >= 10) & (phase < 35)
    speed = np.where(active, np.sin(np.pi * (phase - 9.5) / 25), 0)
    velocity = speed[:, None] * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])[way]
    onset, release = (phase >= 10) & (phase < 16), (phase >= 35) & (phase < 41)
    drive = np.column_stack([velocity, 0.5 * active, onset, release])
    return Recording(
        rng.poisson(4 * np.exp(0.5 * drive @ tuning)).astype(np.int16),
        Layout(numbered_channels(channels), bin_s),
        velocity=velocity,
        position=np.cumsum(velocity, axis=0) * bin_s,
        label=np.where(active, np.array(["right", "up", "left", "down"])[way], "rest"),
        click=active,
        moving=active,
        trial=trial,
    )


def make_request(data_dir, protocol="cursor", overrides=None, source="sim", seed=1, fast=True, **more):
    participant = DataFolder(data_dir).participant("P01")
    return Request(load_protocol(protocol, overrides), participant, source, seed, fast, **more)


@contextmanager
def running(request):
    """A runner, and progress that keeps its heartbeat going."""
    runner = Runner(request, Progress())
    try:
        yield runner, Progress(lambda _: runner.link.heartbeat())
    finally:
        runner.close()
        COMPRESSOR.finish()


def run_all(request):
    with running(request) as (runner, progress):
        for step in request.protocol.steps:
            outcome = runner.run_step(step, progress)
            assert not outcome.problem
    return runner


def calibrate_cursor(data_dir, decoders, overrides):
    """The participant, with these decoders trained on an observation block."""
    request = make_request(
        data_dir, overrides={**overrides, "train.decoders": decoders, "train.tested_folds": 1}
    )
    with running(request) as (runner, progress):
        for step in request.protocol.steps[1:3]:
            runner.run_step(step, progress)
    return request.participant


@contextmanager
def command(*arguments, **options):
    """The real program in its own process, killed at the end."""
    with subprocess.Popen([sys.executable, "-m", "clinic_app", *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return value


def split(recording, share=0.8):
    """The first part to train on and the rest to score, cut between trials where there are any."""
    cut = int(len(recording) * share)
    if recording.trial is not None:
        cut = int(np.argmax(recording.trial == recording.trial[cut]))
    return recording[:cut], recording[cut:]
