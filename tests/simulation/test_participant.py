import numpy as np

from clinic_app.core.clock import VirtualClock
from clinic_app.core.scene import CursorScene, Scene
from clinic_app.devices.source import SourceContext
from clinic_app.features.crossings import Crossings
from clinic_app.features.noise import measure_baseline
from clinic_app.features.settings import FeatureSettings
from clinic_app.simulation.cortex import Cortex
from clinic_app.simulation.intent import Intent
from clinic_app.simulation.participant import Participant
from clinic_app.simulation.settings import SimSettings
from clinic_app.simulation.source import SimulatedSource


def cortex(**settings):
    return Cortex(SimSettings(**settings), 1, 0.02, np.random.default_rng(0))


def response(intents, **settings):
    """The size of the change from rest in each step, with the noise turned off."""
    units = cortex(shared_noise=0, tuned_noise=0, effort_spread=0, **settings)
    return np.array([np.linalg.norm(units.rates_hz(intent) - units.baseline_hz) for intent in intents])


def test_it_reacts_only_after_a_delay():
    participant = Participant(SimSettings(), 0.02, np.random.default_rng(0))
    participant.step(Scene())
    speeds = [participant.step(CursorScene(goal=(0.7, 0))).velocity[0] for _ in range(15)]
    assert not any(speeds[:10]) and min(speeds[10:]) > 0.4


def test_a_grasp_has_a_burst_at_each_end_and_a_weaker_hold_that_movement_fades():
    sizes = response([Intent(grasp=True)] * 100 + [Intent()] * 100)
    assert min(sizes[:30].max(), sizes[100:130].max()) > 1.4 * sizes[99] > 20 * sizes[-1]
    assert response([Intent((0.7, 0), True)] * 100, velocity_depth=0)[-1] < 0.25 * sizes[99]


def test_no_modulation_means_no_intent():
    assert not response([Intent((0.7, 0), True, (0.5, 0.5))] * 20, modulation=0).any()


def test_days_drift_apart():
    first, second, later = (cortex(day=day).baseline_hz for day in (0, 1, 30))
    assert 0 < np.median(np.abs(second - first)) < np.median(np.abs(later - first))


def test_the_spikes_can_be_recovered_from_the_voltage():
    source = SimulatedSource(
        "1", SourceContext(VirtualClock(), settings={"signal": "voltage", "channels": 40})
    )
    source.open()
    samples = np.vstack([source.read(0).samples for _ in range(300)])
    settings, units = FeatureSettings(), cortex(channels=40)
    rates_hz = (
        Crossings(settings, 30_000, measure_baseline(samples, settings, 30_000).rms)
        .push(samples)
        .mean(axis=0)
        / 0.02
    )
    assert (
        np.corrcoef(rates_hz[~units.noisy], units.baseline_hz[~units.noisy])[0, 1] > 0.6
    )  # Small spikes stay under the threshold.
