import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

from clinic_app.core.errors import UserError
from clinic_app.core.recording import Layout, numbered_channels
from clinic_app.features.crossings import Crossings
from clinic_app.features.noise import measure_baseline
from clinic_app.features.quality import assess_channels
from clinic_app.features.settings import FeatureSettings
from tests.features.references import in_chunks, scipy_crossings

SAMPLES = (np.random.default_rng(0).normal(0, 40, (6100, 19)) + 3000).astype(np.int16)
LOW = FeatureSettings(threshold_rms=2.5)
RMS = measure_baseline(SAMPLES, LOW, 30_000).rms


@pytest.mark.parametrize("polarity", ["negative", "positive", "both"])
@pytest.mark.parametrize("order", [1, 3, 4])
@pytest.mark.parametrize("sample_type", [np.int16, np.float32])
def test_equals_scipy(polarity, order, sample_type):
    settings = FeatureSettings(threshold_rms=2.5, polarity=polarity, highpass_order=order)
    counts = Crossings(settings, 30_000, RMS).push(SAMPLES.astype(sample_type))
    assert counts.sum() > 300
    assert np.array_equal(counts, scipy_crossings(SAMPLES, RMS, settings))


@given(st.lists(st.integers(0, 1500), max_size=30))
def test_any_chunking_gives_one_answer(sizes):
    whole = Crossings(LOW, 30_000, RMS).push(SAMPLES)
    assert np.array_equal(in_chunks(Crossings(LOW, 30_000, RMS), SAMPLES, [0, *sizes]), whole)


def test_a_non_finite_sample_spoils_only_its_own_bin_and_channel():
    samples = SAMPLES.astype(np.float32) - 3000
    samples[700, 2] = np.nan
    counts = Crossings(LOW, 30_000, RMS).push(samples)
    assert np.argwhere(np.isnan(counts)).tolist() == [[1, 2]]
    assert counts[2:, 2].sum() > 0


def test_a_slow_signal_is_refused():
    with pytest.raises(UserError, match="256 Hz signal cannot be high-passed"):
        Crossings(LOW, 256, RMS)


def test_a_real_electrode(real_data):
    samples = loadmat(real_data / "formats/ps5_data.mat")["RealWaveform"].reshape(-1, 1).astype(np.float32)
    settings = FeatureSettings(polarity="positive")
    rms = measure_baseline(samples, settings, 30_000).rms
    counts = Crossings(settings, 30_000, rms).push(samples)
    assert counts.sum() > 100
    assert np.array_equal(counts, scipy_crossings(samples.astype(float), rms, settings))


def test_bad_channels_are_found():
    counts = np.random.default_rng(0).poisson(0.3, (500, 7)).astype(float)
    counts[:, 1], counts[:, 2], counts[9, 3] = 0, 9, np.nan
    rms = np.array([10, 10, 10, 10, 60, 0.5, 11])
    report = assess_channels(counts, Layout(numbered_channels(7), 0.02, unit="counts"), rms)
    assert report.status == ["good", "dead", "noisy", "invalid", "noisy", "dead", "good"]
    assert report.level[0] == pytest.approx(15, rel=0.2)
