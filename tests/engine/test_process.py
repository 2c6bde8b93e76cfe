import sys
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest

from clinic_app.analysis.blocks import summarise_block
from clinic_app.core.progress import Progress
from clinic_app.engine.plan import Controls
from clinic_app.engine.replay import differences, replay_block
from tests.helpers import SHORT_CURSOR, make_request, running


@pytest.mark.skipif(sys.platform != "linux", reason="reads the process's memory map")
def test_changes_in_mid_block_replay_and_the_engine_stays_light(data_dir):
    request = make_request(data_dir, overrides={**SHORT_CURSOR, "drag-transient.trials": 30})
    with running(request) as (runner, progress):
        steps = {step.id: step for step in request.protocol.steps}
        for name in ("observation", "train"):
            runner.run_step(steps[name], progress)
        gains = iter(range(10**6))
        meddle = Progress(
            lambda _: runner.adjust(
                Controls(gain=1 + next(gains) % 5 / 10, click_threshold=0.3, hold_still=True)
            )
        )
        block = runner.session.block(runner.run_step(steps["drag-transient"], meddle).block)
        loaded = " ".join(entry.path for entry in psutil.Process(runner.link.process.pid).memory_maps())
    assert "numpy" in loaded and not any(name in loaded for name in ("PySide6", "torch", "sklearn"))
    assert len({event["bin"] for event in block.named("controls")}) > 2
    assert not differences(block)


def test_a_pause_is_left_out_of_adaptation_and_replays(data_dir):
    request = make_request(data_dir, overrides={**SHORT_CURSOR, "controls.adapt": True})
    with running(request) as (runner, progress):
        steps = {step.id: step for step in request.protocol.steps}
        for name in ("observation", "train"):
            runner.run_step(steps[name], progress)
        block = runner.session.block(runner.run_step(steps["drag-transient"], progress).block)
    assert block.columns["idle"].any() and (block.columns["idle"] == block.columns["paused"]).all()
    assert not differences(block)
    # With no drift nothing is corrected, so only a signal that has changed can show what was adapted to.
    block.columns["features"][block.columns["idle"], ::2] += 1
    left_out = replay_block(block)[0]["decoded_velocity"]
    del block.columns["idle"]  # A record without it is replayed as it ran: adapting to every bin.
    assert not np.array_equal(replay_block(block)[0]["decoded_velocity"], left_out)


def test_a_stopped_block_keeps_its_result_and_gives_its_warnings(data_dir, monkeypatch):
    monkeypatch.setattr(
        "clinic_app.protocols.runner.summarise_block",
        lambda block: replace(summarise_block(block), scoring_problem="No score."),
    )
    request, told = make_request(data_dir, overrides={"check.duration_s": 60}, fast=False), []
    with running(request) as (runner, _):

        def stop_once_running(update):
            told.append(update.message)
            runner.link.heartbeat()
            if runner.link.snapshot.progress:
                progress.cancel.set()

        outcome = runner.run_step(request.protocol.steps[0], progress := Progress(stop_once_running))
    assert outcome.problem == "Stopped." and outcome.result and told[-1] == "Warning: No score."


def test_a_block_waits_for_a_frozen_window(data_dir):
    request = make_request(data_dir, overrides={"check.duration_s": 2}, fast=False)
    with running(request) as (runner, _):
        thaw_s = time.monotonic() + 1.6
        outcome = runner.run_step(
            request.protocol.steps[0],
            Progress(lambda _: time.monotonic() > thaw_s and runner.link.heartbeat()),
        )
    assert not outcome.problem
    assert "window" in runner.session.block(1).named("problem")[0]["reason"]


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's file size")
def test_a_disk_that_refuses_ends_the_block_and_keeps_what_was_written(data_dir):
    request = make_request(data_dir, overrides={"check.duration_s": 60}, fast=False)
    with running(request) as (runner, progress):
        psutil.Process(runner.link.process.pid).rlimit(psutil.RLIMIT_FSIZE, (8000, 8000))
        outcome = runner.run_step(request.protocol.steps[0], progress)
    assert "Recording failed" in outcome.problem
    assert len(runner.session.block(1)) > 0
