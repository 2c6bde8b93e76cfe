from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinic_app.core.errors import UserError
from clinic_app.devices.stimulator import Pulse
from clinic_app.features.extractors import make_extractor
from clinic_app.features.noise import Baseline
from clinic_app.features.settings import FeatureSettings
from clinic_app.simulation.artifacts import Artifacts
from clinic_app.simulation.settings import SimSettings
from clinic_app.simulation.voltage import digitise
from tests.features.references import in_chunks, pywt_power

NOISE_UV = np.random.default_rng(0).normal(0, 10, (90_000, 48)).astype(np.float32)
SAMPLES = digitise(NOISE_UV[:12_500, :5] + 900)


def extractor(channels=5, rate_hz=30_000, **settings):
    return make_extractor(
        FeatureSettings(**{"kind": "wavelet-power", "bin_s": 0.1} | settings),
        rate_hz,
        Baseline(np.full(channels, 40.0)),
        0.25,
        "microvolts",
    )


@cache
def stimulated(size_uv, channels=(1, 2)):
    microvolts = NOISE_UV.copy()
    Artifacts(SimSettings(channels=48, artifact_uv=size_uv), 1).add_to(
        microvolts, tuple(Pulse(c, 12, 300, 35) for c in channels)
    )
    return digitise(microvolts)


@pytest.mark.parametrize(
    ("rate_hz", "levels"), [(30_000, (4, 5, 6)), (15_000, (3, 4, 5)), (10_000, (2, 3, 4))]
)
@pytest.mark.parametrize("sample_type", [np.int16, np.float32])
def test_equals_pywavelets_at_the_same_frequencies(rate_hz, levels, sample_type):
    ours = extractor(rate_hz=rate_hz).push(SAMPLES.astype(sample_type))
    assert np.allclose(ours, pywt_power(SAMPLES, levels, rate_hz // 10), rtol=1e-4)


@pytest.mark.parametrize("channels", [1, 128, 129, 300])
def test_any_number_of_channels_equals_pywavelets(channels):
    samples = np.random.default_rng(0).integers(-900, 900, (6000, channels), np.int16)
    assert np.allclose(extractor(channels).push(samples), pywt_power(samples), rtol=1e-4)


@pytest.mark.parametrize("artifacts", ["keep", "blank", "regress"])
@given(sizes=st.lists(st.integers(0, 4000), max_size=20))
def test_any_chunking_gives_one_answer(artifacts, sizes):
    samples = stimulated(4000)[:12_500, :13]
    whole = extractor(13, artifacts=artifacts).push(samples)
    assert np.array_equal(in_chunks(extractor(13, artifacts=artifacts), samples, [0, *sizes]), whole)


def test_railed_and_non_finite_channels_give_nan_and_recover():
    samples = SAMPLES.astype(np.float32)
    samples[1000:9000, 0], samples[3100, 1] = 32_764, np.nan
    missing = np.isnan(extractor().push(samples)).reshape(4, 3, 5).all(axis=1)
    assert np.argwhere(missing).tolist() == [[1, 0], [1, 1], [2, 0]]


def test_a_slow_signal_is_refused():
    with pytest.raises(UserError, match="1000 Hz"):
        extractor(rate_hz=1000)


@pytest.mark.parametrize("size_uv", [700, 4000, 40_000])
@pytest.mark.parametrize("artifacts", ["blank", "regress"])
def test_artifacts_up_to_saturation_leave_power_where_it_was(artifacts, size_uv):
    quiet = extractor(48).push(digitise(NOISE_UV)).mean()
    assert extractor(48).push(stimulated(size_uv)).mean() > 3 * quiet
    assert extractor(48, artifacts=artifacts).push(stimulated(size_uv))[10:].mean() == pytest.approx(
        quiet, rel=0.1
    )


def test_regression_keeps_the_signal_that_eight_channels_of_blanking_would_cut():
    blank, regress = extractor(48, artifacts="blank"), extractor(48, artifacts="regress")
    for cleaner in (blank, regress):
        cleaner.push(stimulated(4000, range(1, 9)))
    assert blank.clean_share < 0.6 and regress.clean_share > 0.95


def test_a_bin_that_is_mostly_artifact_is_not_a_number():
    assert np.isnan(extractor(48, artifacts="blank", artifact_blank_s=0.03).push(stimulated(4000))).all()
