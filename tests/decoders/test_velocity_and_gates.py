import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import torch

from clinic_app.core.progress import Progress
from clinic_app.core.recording import Layout, Recording, numbered_channels
from clinic_app.decoders.model_file import save_model
from clinic_app.decoders.numerics.gru import GruSettings, GruStep
from clinic_app.decoders.numerics.gru_network import Lesson, train
from clinic_app.decoders.numerics.movement import moving_labels
from clinic_app.decoders.registry import decoder_types, make_decoder
from clinic_app.engine.pipeline import Pipeline
from clinic_app.engine.plan import BlockPlan
from tests.decoders.references import filterpy_filter
from tests.helpers import tuned_recording

TRAIN, TEST = tuned_recording(0), tuned_recording(1, trials=6)


def test_the_kalman_filter_equals_filterpy():
    decoder = make_decoder("kalman").fit([TRAIN])
    assert np.allclose(
        decoder.decode(TEST), list(map(filterpy_filter(decoder.params), decoder.standardise(TEST.features)))
    )


def test_the_recurrent_step_equals_torch():
    z = np.random.default_rng(0).normal(size=(300, 16))
    network = train(GruSettings(steps=10), Lesson(z, z[:, :2], np.ones(300), np.array([0, 300])), Progress())
    with torch.no_grad():
        expected = network(torch.tensor(z[None]).float())[0].numpy()
    assert np.allclose(list(map(GruStep(network.arrays()), z)), expected, atol=1e-5)


@pytest.mark.parametrize(
    "name",
    [n for n, found in decoder_types("velocity").items() if "span" in found.settings_type.model_fields],
)
def test_training_on_reaches_alone_ignores_the_velocity_at_rest(name):
    settings = {"span": "reach", **({"steps": 40} if name == "recurrent" else {})}
    spoilt = replace(TRAIN, velocity=np.where(TRAIN.moving[:, None], TRAIN.velocity, [0.5, 0]))
    reach_only = make_decoder(name, settings).fit([spoilt]).decode(TEST)
    everything = make_decoder(name, settings | {"span": "reach-and-rest"}).fit([spoilt]).decode(TEST)
    assert everything[~TEST.moving, 0].mean() > reach_only[~TEST.moving, 0].mean() + 0.05


def test_the_velocity_decoder_stands_still_behind_a_shut_gate(tmp_path):
    (tmp_path / "models").mkdir()
    for name in ("kalman", "cpsvm"):
        save_model(make_decoder(name).fit([TRAIN]), tmp_path / "models" / name)
    plan = BlockPlan(step="free", task="free-cursor", models={"velocity": "kalman", "moving": "cpsvm"})
    pipeline = Pipeline(plan, TRAIN.layout, tmp_path)
    rows = [pipeline.step(features, paused=False) for features in TEST.features]
    is_open, velocity = (
        np.array([row[key] for row in rows]) for key in ("decoded_moving", "decoded_velocity")
    )
    assert 0.3 < is_open.mean() < 0.7 and not velocity[~is_open].any()
    assert np.array_equal(velocity[is_open], make_decoder("kalman").fit([TRAIN]).decode(TEST[is_open]))


def test_movement_is_labelled_from_the_path():
    assert np.mean(moving_labels(replace(TEST, moving=None)) == TEST.moving) > 0.95


def test_cpsvm_says_when_no_component_qualifies():
    decoder = make_decoder("cpsvm", {"min_correlation": 1}).fit([TRAIN])
    assert decoder.info["components"] == 1 and "best one" in decoder.info["note"]


def test_cpsvm_never_holds_the_whole_recording_as_floats():
    rng = np.random.default_rng(0)
    moving = np.arange(400_000) // 500 % 2 == 1
    counts = (rng.random((400_000, 64), np.float32) < 0.02 + 0.02 * moving[:, None]).astype(np.uint8)
    make_decoder("cpsvm").fit([TRAIN])  # So that imports are not counted.
    tracemalloc.start()
    make_decoder("cpsvm", {"max_bins": 20_000}).fit(
        [Recording(counts, Layout(numbered_channels(64), 0.001), moving=moving)]
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * counts.size / 3


def test_a_missed_release_sticks_the_transient_decoder_but_not_the_fused_one():
    held_then_still = TEST[np.r_[0:30, np.tile(np.arange(10), 8)]]  # The release's own bins are cut out.
    settings = {"release_threshold": 0.9}
    stuck, freed = (
        make_decoder(name, settings).fit([TRAIN]).decode(held_then_still)
        for name in ("transient-lda", "fused-click")
    )
    assert stuck[25:].all() and freed[25] and not freed[-10:].any()


@pytest.mark.parametrize("name", ["poisson", "gaussian"])
def test_selection_counts_only_its_window_and_steps_as_it_decodes(name):
    decoder = make_decoder(name, {"t_skip_ms": 600, "t_int_ms": 500}).fit([TRAIN])
    outside = (np.arange(len(TEST)) % 50 < 12) | (np.arange(len(TEST)) % 50 >= 22)
    expected = list(decoder.steps(TEST))
    assert np.array_equal(
        decoder.decode(replace(TEST, features=np.where(outside[:, None], 99, TEST.features))),
        decoder.decode(TEST),
    )
    decoder.reset()
    stepped = [decoder.step(row) for row in TEST.features[:22]]
    assert [decode.decided for decode in stepped[-2:]] == [False, True]
    assert np.allclose(stepped[-1].probabilities, expected[0].probabilities)
