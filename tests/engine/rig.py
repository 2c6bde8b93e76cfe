"""A real engine that stimulates an emulator over a pty, from a real LSL stream."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np

from clinic_app.core.progress import Progress
from clinic_app.core.recording import Layout, Recording, numbered_channels
from clinic_app.decoders.model_file import save_model
from clinic_app.decoders.registry import make_decoder
from clinic_app.devices.limits import Limits, Pattern, StimulationSetup
from clinic_app.engine.messages import Arm, Stop
from tests.drivers.sender import Sender
from tests.drivers.wire import Wire
from tests.helpers import make_request, running, until

PROTOCOL = '[[steps]]\ndo = "block"\ntask = "hand-cues"\nrepeats = 50\nstimulate = true\ndecoders = ["svm"]\n'
# A busy test machine must not trip the guard by itself.
PATIENT = Limits(stale_s=1, window_silent_s=1, on_s=60)


@cache
def always_open():
    """Decodes `hand-open` from the sender's noise, and rest only from a signal far from it."""
    features = np.random.default_rng(0).normal(0, 40, (200, 8)) + np.repeat([0, 5000], 100)[:, None]
    recording = Recording(
        features, Layout(numbered_channels(8), 0.02), label=np.repeat(["hand-open", "rest"], 100)
    )
    return make_decoder("svm", {"boxcar_s": 0}).fit([recording])


def stimulating_request(folder, sender, wire, limits=PATIENT):
    folder.mkdir(exist_ok=True)
    (folder / "stimulate.toml").write_text(PROTOCOL)
    save_model(always_open(), folder / "model")
    request = make_request(
        folder / "data", folder / "stimulate.toml", source=f"lsl:{sender.name}", fast=False
    )
    patterns = {"hand-open": Pattern(currents_ma={1: 12, 2: 8})}
    setup = StimulationSetup(device=wire.device, port=wire.port, limits=limits, patterns=patterns)
    request.participant.update(
        stimulator=wire.device, stimulation={wire.device: setup.model_dump(mode="json")}
    )
    return replace(request, models=(folder / "model",))


def arm_until_on(link, setup, wire):
    def on():
        if link.snapshot.running and link.snapshot.stimulation.state == "off":
            link.send(Arm(setup))
            time.sleep(0.2)
        return wire.on and link.snapshot.stimulation.level == 1

    until(on)


@contextmanager
def stimulating(folder, device, limits=PATIENT):
    with Sender() as sender, Wire(device) as wire:
        request = stimulating_request(folder, sender, wire, limits)
        with running(request) as (runner, _), ThreadPoolExecutor(1) as pool:
            frozen = threading.Event()
            progress = Progress(lambda _: frozen.is_set() or runner.link.heartbeat())
            outcome = pool.submit(runner.run_step, request.protocol.steps[0], progress)
            try:
                until(lambda: runner.link.snapshot.running)
                assert not wire.commands_since(0)
                arm_until_on(runner.link, runner.stimulation.setup, wire)
                yield SimpleNamespace(
                    runner=runner, link=runner.link, sender=sender, wire=wire, frozen=frozen, outcome=outcome
                )
            finally:
                runner.link.send(Stop())
