import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from clinic_app.api import make_decoder, read_recording, save_model
from clinic_app.core.clock import LslClock
from clinic_app.core.errors import UserError
from clinic_app.devices.source import SourceContext
from clinic_app.engine.messages import Stop
from clinic_app.engine.replay import differences
from clinic_app_drivers.lsl_source import LslSource
from tests.drivers.sender import Sender
from tests.helpers import make_request, running, tuned_recording, until


def source(address):
    return LslSource(address, SourceContext(LslClock(), settings={"search_s": 2}))


@contextmanager
def live_block(data_dir, sender, **overrides):
    overrides = {"check.duration_s": 600, **overrides}
    request = make_request(data_dir, overrides=overrides, source=f"lsl:{sender.name}", fast=False)
    with running(request) as (runner, progress), ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(runner.run_step, request.protocol.steps[0], progress)
        try:
            yield runner, outcome
        finally:
            runner.link.send(Stop())


def advancing(link):
    before = until(lambda: not link.snapshot.problem and link.snapshot.progress)
    until(lambda: link.snapshot.progress > before)


def test_an_ambiguous_name_is_refused_and_each_stream_can_be_chosen():
    with Sender(source_id="room-1") as first, Sender(first.name, channels=4, source_id="room-2"):
        with pytest.raises(UserError, match=r"ambiguous.*room-1.*room-2"):
            source(first.name).open()
        address = next(found.address for found in LslSource.discover() if found.address.endswith("room-2"))
        chosen = source(address.removeprefix("lsl:"))
        assert len(chosen.open().channels) == 4
        chosen.close()


def test_a_missing_stream_lists_those_in_reach():
    with Sender() as sender, pytest.raises(UserError, match=sender.name):
        source("absent").open()


def test_a_block_waits_through_silence_backlog_and_a_restart(data_dir):
    with Sender() as sender, live_block(data_dir, sender) as (runner, _):
        link = runner.link
        for attribute, value, words in (
            ("silent", True, "No signal"),
            ("stamp_shift_s", -2, "late"),
            ("stamp_shift_s", 1.7e9, "clock"),
        ):
            advancing(link)
            setattr(sender, attribute, value)
            until(lambda words=words: words in link.snapshot.problem)
            waiting_at = link.snapshot.progress
            time.sleep(0.2)
            assert link.snapshot.progress == waiting_at
            setattr(sender, attribute, 0)
        advancing(link)
        sender.close()
        with Sender(sender.name, source_id="next door"):
            until(lambda: "Reconnecting" in link.snapshot.problem)
            time.sleep(2)
            assert link.snapshot.problem
        with Sender(sender.name, channels=9):
            until(lambda: "other channels" in link.snapshot.problem)
        with Sender(sender.name):
            advancing(link)
    block = runner.session.block(1)
    assert len(block.named("recovered")) >= 4 and not differences(block)


def test_a_block_gives_up_and_says_why(data_dir):
    with Sender() as sender, live_block(data_dir, sender, **{"signal.give_up_s": 1}) as (runner, outcome):
        advancing(runner.link)
        sender.silent = True
        assert "no usable signal for 1 s" in outcome.result().problem


def test_broadband_becomes_bins_and_its_voltage_can_be_kept(data_dir):
    overrides = {"check.duration_s": 1, "features.threshold_rms": 3, "signal.keep_voltage": True}
    with (
        Sender(rate_hz=30_000, sample_type="int16") as sender,
        live_block(data_dir, sender, **overrides) as (runner, outcome),
    ):
        report = outcome.result().channels
    assert runner.layout.feature == "crossings"
    assert np.allclose(report.noise, 40, rtol=0.1)
    assert np.mean(report.level) == pytest.approx(30_000 * 0.00135, rel=0.3)  # A Gaussian's tail beyond 3.
    assert runner.session.block_path(1).with_suffix(".voltage").stat().st_size > 30_000 * 8 * 2


def test_a_restarted_sender_with_a_made_up_id_is_found_but_no_other_of_its_name():
    with Sender(source_id="-1234567890123456789") as first:
        bound = source(first.name)
        address = bound.open().address.removeprefix("lsl:")
        bound.close()
    others = Sender(first.name, channels=4, source_id="7" * 19), Sender(first.name, source_id="rig-2")
    with others[0], others[1]:
        with pytest.raises(UserError, match="No LSL stream"):
            source(address).open()
        with Sender(first.name, source_id="987654321098765432"):
            next_day = source(address)
            assert len(next_day.open().channels) == 8
            next_day.close()


@pytest.mark.parametrize(("value", "feature", "bin_s"), [(None, "band-power", 0.02), (0, "", 0.001)])
def test_a_fast_stream_is_voltage_unless_it_is_counts_and_the_guess_is_said(data_dir, value, feature, bin_s):
    with Sender(rate_hz=1000) as sender:
        sender.value = value
        with running(make_request(data_dir, source=f"lsl:{sender.name}", fast=False)) as (runner, _):
            assert (runner.layout.feature, runner.layout.bin_s) == (feature, bin_s)
            assert "Guessed" in " ".join(runner.notes)


def test_long_bursts_are_called_what_they_are(data_dir):
    with (
        Sender(chunks_hz=2.5) as sender,
        live_block(data_dir, sender, **{"signal.give_up_s": 3}) as (runner, outcome),
    ):
        problem = outcome.result().problem
    assert "bursts about" in problem and "cables" not in str(runner.session.block(1).named("problem"))


def test_a_level_unlike_the_models_is_said_and_a_bursty_record_exports_every_bin(cli, data_dir, tmp_path):
    made = tuned_recording(channels=8, bin_s=0.02)
    save_model(make_decoder("linear").fit([replace(made, features=made.features / 1000)]), tmp_path / "m")
    with Sender(chunks_hz=10) as sender:
        options = (
            "--source",
            f"lsl:{sender.name}",
            "--model",
            tmp_path / "m",
            "--set",
            "move.duration_s=2.5",
        )
        code, _, err = cli("run", "free-cursor", "--headless", *options)
    assert code == 0 and "times larger than in the model's calibration" in err
    (path,) = data_dir.glob("participants/*/sessions/*")
    for name in ("a.nwb", "a.csv"):
        cli("export", path, "--out", tmp_path / name)
        assert len(read_recording(tmp_path / name)) >= len(read_recording(path)) >= 125


def test_liblsl_keeps_quiet_and_keeps_the_labs_configuration(tmp_path):
    own = Path(os.environ["LSLAPICFG"]).read_text().partition("[log]")[0]
    (tmp_path / "lsl.cfg").write_text(own)
    script = "from clinic_app.core.lsl import pylsl; print([s.name() for s in pylsl.resolve_streams(1)])"
    with Sender() as sender:
        ran = subprocess.run(
            [sys.executable, "-c", script],
            capture_output=True,
            text=True,
            env=os.environ | {"LSLAPICFG": str(tmp_path / "lsl.cfg")},
        )
    assert ran.stderr == "" and sender.name in ran.stdout  # It is found only under this run's own session ID.
