"""Band power, spike-band power, referencing and the spectrum."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinic_app.features.extractors import make_extractor
from clinic_app.features.noise import measure_baseline
from clinic_app.features.settings import FeatureSettings
from clinic_app.features.spectrum import spectrum
from clinic_app.features.suiting import BANDS_HZ, default_bands, suited
from tests.features.references import scipy_band_power

NOISE = 10 * np.random.default_rng(0).normal(size=(60_000, 16))


def extractor(samples, rate_hz=1000, **given):
    settings = suited(FeatureSettings(**given), rate_hz)
    return make_extractor(settings, rate_hz, measure_baseline(samples[:rate_hz], settings, rate_hz))


def tone(hz, rate_hz=1000, samples=4000):
    return np.sin(2 * np.pi * hz * np.arange(samples) / rate_hz)[:, None]


def test_band_power_is_what_scipy_gives():
    samples = NOISE[:400].astype(np.float32) + 5000
    peer = scipy_band_power(default_bands("", 1000), 1000, 0.02, samples[0])
    assert extractor(samples).push(samples) == pytest.approx(
        np.array(list(map(peer, np.split(samples, 20)))), abs=1e-3
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"signal": "eeg"},
        {
            "kind": "crossings+spike-band-power",
            "reference": "regression",
            "signal": "spikes",
            "spike_band_hz": (300, 450),
        },
    ],
)
@given(st.lists(st.integers(0, 300), max_size=8))
def test_chunks_and_later_samples_change_nothing(settings, cuts):
    whole, chunked = (extractor(NOISE, **settings) for _ in range(2))
    pieces = [chunked.push(piece) for piece in np.split(NOISE[:300], sorted(cuts))]
    assert np.array_equal(np.vstack(pieces), whole.push(NOISE[:400])[:15])


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_a_rhythm_shows_in_its_own_band_and_mains_in_none(mains_hz):
    def levels(added):
        samples = NOISE[:4000, :1] + added
        return extractor(samples, signal="ecog").push(samples)[100:].mean(axis=0)

    assert np.abs(levels(300 * tone(mains_hz) + 100 * tone(3 * mains_hz)) - levels(0)).max() < 1
    assert levels(100 * tone(20)).argmax() == 1 and levels(100 * tone(20))[1] == pytest.approx(37, abs=0.5)
    assert spectrum(NOISE[:4000] + 100 * tone(mains_hz), 1000).verdict.startswith(
        f"strong mains noise at {mains_hz} Hz"
    )
    assert spectrum(NOISE, 30_000).verdict.startswith("no mains")


@pytest.mark.parametrize("value", [np.nan, np.inf, 7.0])
def test_a_channel_that_fails_gives_nan_and_comes_back(value):
    samples = NOISE[:3000].copy()
    samples[1000:2000, 3] = value
    bins = extractor(samples).push(samples).reshape(150, -1, 16)
    assert np.isnan(bins[56:100, :, 3]).all() and np.isfinite(np.delete(bins, 3, axis=2)).all()
    assert np.abs(bins[110:, :, 3].mean(axis=0) - bins[10:50, :, 3].mean(axis=0)).max() < 3


@given(st.sampled_from(sorted(BANDS_HZ)), st.floats(100, 40_000))
def test_default_bands_fit_any_rate(signal, rate_hz):
    assert all(0 < low < high < rate_hz / 2 for low, high in default_bands(signal, rate_hz))


@pytest.mark.parametrize(
    ("reference", "gains"), [("average", np.ones(16)), ("regression", np.linspace(0.6, 1.6, 16))]
)
def test_referencing_takes_out_shared_noise_and_thresholds_follow(reference, gains):
    samples = NOISE + 60 * np.random.default_rng(1).normal(size=(60_000, 1)) * gains
    samples[30_000::300, 2] -= 120

    def found(method):
        bins = extractor(samples, 30_000, kind="crossings+spike-band-power", reference=method).push(samples)[
            50:
        ]
        return bins[:, 2].sum(), np.delete(bins[:, :16], 2, axis=1).sum(), bins[:, 20].mean()

    (missed, _, loud), (spikes, false, quiet) = found("none"), found(reference)
    assert missed < 30 and 95 <= spikes <= 105 and false < 20 and quiet < loud / 3
