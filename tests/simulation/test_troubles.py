import numpy as np
import pytest

from clinic_app.core.clock import VirtualClock
from clinic_app.core.recording import Layout, Recording, numbered_channels
from clinic_app.core.scene import CursorScene, HandScene, Scene
from clinic_app.decoders.registry import make_decoder
from clinic_app.devices.source import SourceContext
from clinic_app.measures.scores import score
from clinic_app.simulation.intent import Intent
from clinic_app.simulation.participant import Participant
from clinic_app.simulation.settings import SimSettings
from clinic_app.simulation.source import SimulatedSource
from tests.simulation.test_participant import response

GO = CursorScene(goal=(0.7, 0))


def intents(scenes, **settings):
    participant = Participant(SimSettings(**settings), 0.02, np.random.default_rng(0))
    return [participant.step(scene) for scene in scenes]


def signal(scenes, **settings):
    """Steps x samples x channels."""
    source = SimulatedSource("1", SourceContext(VirtualClock(), settings=settings))
    source.open()
    steps = []
    for scene in scenes:
        source.observe(scene)
        steps.append(source.read(0).samples)
    return np.array(steps, dtype=float)


def test_reactions_can_be_late_and_uneven():
    seen = intents(([GO] * 100 + [Scene()] * 100) * 60, delay_s=0.6, delay_spread_s=0.15)
    moving = np.array([any(intent.velocity) for intent in seen])
    delays_s = 0.02 * moving.reshape(60, 200).argmax(axis=1)
    assert delays_s.mean() == pytest.approx(0.6, abs=0.07) and 0.08 < delays_s.std() < 0.2


def test_attention_lapses_for_seconds_at_a_time():
    away = np.array([not any(i.velocity) for i in intents([GO] * 15_000, lapses_per_minute=6, delay_s=0)])
    assert 0.13 < away.mean() < 0.33
    assert 0.02 * away.sum() / (np.diff(away.astype(int)) > 0).sum() == pytest.approx(3, abs=0.6)


def test_a_resting_person_tries_nothing():
    assert set(intents([GO] * 50 + [HandScene(cue="wrist-flexion")] * 50, resting=True)) == {Intent()}


def test_trying_weakens_the_signal_and_rest_restores_it():
    seen = intents([GO] * 500 + [Scene()] * 1000 + [GO] * 20, stamina_s=5, aim_error_deg=0)
    sizes = response(seen)
    assert sizes[499] < 0.5 * sizes[15] and sizes[-1] > 0.9 * sizes[15]


@pytest.mark.parametrize("kind", ["spikes", "voltage", "field"])
def test_bursts_reach_every_channel_and_leave_the_rest_as_it_was(kind):
    quiet, coughing = (
        signal([Scene()] * 300, signal=kind, channels=8, sensors=8, bursts_per_minute=rate)
        for rate in (0, 60)
    )
    hit = (quiet != coughing).any(axis=(1, 2))
    assert 0.03 < hit.mean() < 0.4
    assert (np.square(coughing[hit]).mean(axis=(0, 1)) > 2 * np.square(quiet).mean(axis=(0, 1))).all()


def test_the_signal_for_moving_ignores_direction():
    right, left = (response([Intent((vx, 0))] * 50, velocity_depth=0, moving_depth=0.3) for vx in (0.7, -0.7))
    assert right[-1] > 0 and np.array_equal(right, left)
    assert not response([Intent((0.7, 0))] * 50, moving_depth=0.3, modulation=0).any()


@pytest.mark.parametrize(
    ("settings", "lowest", "highest"),
    [
        ({"moving_depth": 0.3}, 0.8, 1),
        ({}, 0.35, 0.65),
        ({"moving_depth": 0.3, "modulation": 0}, 0.35, 0.65),
    ],
)
def test_cpsvm_needs_the_signal_for_moving(settings, lowest, highest):
    scenes = []
    for angle in np.arange(32) * 3 * np.pi / 4:
        scenes += [Scene()] * 75 + [CursorScene(goal=(np.cos(angle), np.sin(angle)))] * 75
    moving = np.roll([scene != Scene() for scene in scenes], 10)  # By the usual delay.
    counts = signal(scenes, signal="spikes", **settings)[:, 0]
    recording = Recording(counts, Layout(numbered_channels(176), 0.02), moving=moving)
    decoded = make_decoder("cpsvm").fit([recording[:3600]]).decode(recording[3600:])
    assert lowest < score("moving", moving[3600:], decoded, 0.02)["balanced_accuracy"] <= highest
