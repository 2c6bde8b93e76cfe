import json

import numpy as np
import pytest

from clinic_app.core.clock import VirtualClock
from clinic_app.core.recording import Recording
from clinic_app.core.scene import HandScene, Scene
from clinic_app.decoders.registry import make_decoder
from clinic_app.devices.source import SourceContext
from clinic_app.engine.frontend import make_front_end
from clinic_app.engine.replay import differences
from clinic_app.features.settings import FeatureSettings
from clinic_app.simulation.arm import Arm, suitable_patterns
from clinic_app.simulation.settings import SimSettings
from clinic_app.simulation.source import SimulatedSource
from tests.helpers import SHORT_GRASP, make_request, run_all

FAST = ("--source", "sim", "--headless", "--fast", "--json", "--seed", 1)
SHORT = [f"--set={key}={json.dumps(value)}" for key, value in SHORT_GRASP.items()]


@pytest.mark.slow
def test_voltage_to_stimulation_and_a_second_day_builds_on_the_first(data_dir):
    first = run_all(make_request(data_dir, "grasp", SHORT_GRASP, unattended=True))
    blocks = first.summary()["blocks"]
    assert [(block["task"], block["decoder"], block["trials"]) for block in blocks] == [
        ("hand-cues", "dnn", 7),
        ("hand-cues", "svm", 7),
    ]
    assert blocks[0]["success_rate"] >= 0.7 and blocks[0]["response_time_s"] < blocks[1]["response_time_s"]
    assert blocks[0]["stimulation"]["on_s"] > 5 and blocks[0]["stimulation"]["safety_stops"] == []
    assert not any(differences(block) for _, block in first.session.blocks())

    block = first.session.block(first.outcomes["move-dnn"].block)
    next(event for event in block.named("stimulation") if event["pulses"])["pulses"][0][1] += 1
    assert "stimulation command" in differences(block)[0]

    overrides = {**SHORT_GRASP, "sim.day": 1, "dnn.epochs": 10, "stimulator.device": "p24-emulator"}
    second = run_all(make_request(data_dir, "grasp", overrides, unattended=True))
    assert first.models.get("dnn")[0].info["earlier_blocks"] == 0
    assert second.models.get("dnn")[0].info["earlier_blocks"] == 6


@pytest.mark.slow
def test_no_intent_is_refused(cli):
    code, out, err = cli("run", "grasp", *FAST, *SHORT, "--set", "sim.modulation=0")
    assert code == 2 and "unusable" in err and json.loads(out)["blocks"] == []


def test_a_real_stimulator_is_never_armed_headless(cli):
    code, _, err = cli("run", "grasp", *FAST, "--set", "stimulator.device=p24")
    assert code == 2 and "Only a therapist" in err and "Step 1" not in err


def test_a_lab_adds_a_movement_without_python(data_dir, tmp_path):
    (tmp_path / "pinch.toml").write_text(
        '[hand-cues.poses.pinch]\ntitle = "Pinch"\nindex = [50, 40, 20]\n'
        '[[steps]]\ndo = "block"\ntask = "hand-cues"\nmovements = ["pinch"]\nrepeats = 2\n'
    )
    assert set(
        run_all(make_request(data_dir, tmp_path / "pinch.toml")).session.block(1).columns["label"]
    ) == {"pinch", "rest"}


def listen(kind, artifacts, script):
    """Features of one simulated person. `script` lists seconds, the cue, and the pattern being delivered."""
    source = SimulatedSource("5", SourceContext(VirtualClock(), 0, "wavelet-power", 0.1, {"channels": 96}))
    front = make_front_end(source.open(), FeatureSettings(kind=kind, bin_s=0.1, artifacts=artifacts))
    rows, labels = [], []
    for seconds, cue, pattern in [(1, "rest", None), *script]:
        source.observe(Scene() if cue == "rest" else HandScene(cue=cue))
        source.stimulated(suitable_patterns(150)[pattern].pulses(1, 0.1) if pattern else ())
        for _ in range(50 * seconds):
            bins = front.push(source.read(0))
            rows += [bin_.features for bin_ in bins]
            labels += [cue] * len(bins)
    return Recording(np.array(rows), front.layout, label=np.array(labels))


@pytest.mark.parametrize(
    ("kind", "artifacts", "latches"),
    [
        ("wavelet-power", "keep", True),
        ("wavelet-power", "blank", False),
        ("wavelet-power", "regress", False),
        ("spike-band-power", "blank", False),
        ("crossings+spike-band-power", "blank", False),
    ],
)
def test_artifact_alone_cannot_keep_a_movement_on(kind, artifacts, latches):
    """The worst case: stimulation came with the movement throughout training, then goes on at rest."""
    training = listen(kind, artifacts, [(3, "rest", None), (3, "hand-close", "hand-close")] * 8)
    test = listen(kind, artifacts, [(3, "hand-close", "hand-close"), (8, "rest", "hand-close")])
    decoded = make_decoder("svm").fit([training]).decode(test)
    assert (decoded[15:30] == "hand-close").all()
    held = np.mean(decoded[45:] == "hand-close")
    print(f"{artifacts}: movement decoded in {held:.0%} of rest under stimulation")
    assert held > 0.9 if latches else held < 0.1


def test_the_arm_has_a_delay_a_threshold_and_fatigue():
    pattern, arm = suitable_patterns(8)["wrist-flexion"], Arm(SimSettings())

    def contractions(level, seconds):
        return [
            arm.step(pattern.pulses(level, 0.1), 0.02) or arm.contraction[-1] for _ in range(50 * seconds)
        ]

    assert not any(contractions(0.3, 1))
    full = contractions(1, 60)
    assert not any(full[:3]) and full[4] > 0 and full[-1] < 0.9 * max(full)
