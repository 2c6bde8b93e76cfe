import numpy as np
import pytest

from clinic_app.api import load_model, make_decoder, read_recording, save_model
from clinic_app.cli.main import main
from clinic_app.devices.source import Chunk, SourceInfo
from clinic_app.engine.frontend import make_front_end
from clinic_app.features.noise import NoiseMeter, kept_noise, measure_baseline
from clinic_app.features.settings import FeatureSettings

RATE_HZ = 10_000
ROBUST, PLAIN = FeatureSettings(), FeatureSettings(noise="plain")


def voltage(seconds=1, seed=0, channels=6):
    return np.random.default_rng(seed).normal(0, 10, (round(seconds * RATE_HZ), channels)).astype(np.float32)


@pytest.mark.parametrize("channels", [slice(None), slice(2, 3)])
@pytest.mark.parametrize("lasts_s", [0.1, 0.4])
def test_a_burst_hardly_moves_the_noise(channels, lasts_s):
    clean = voltage()
    knocked = clean.copy()
    knocked[3050 : 3050 + round(lasts_s * RATE_HZ), channels] *= 10
    assert (
        measure_baseline(knocked, PLAIN, RATE_HZ).rms[2] > 3 * measure_baseline(clean, PLAIN, RATE_HZ).rms[2]
    )
    assert measure_baseline(knocked, ROBUST, RATE_HZ).rms == pytest.approx(
        measure_baseline(clean, ROBUST, RATE_HZ).rms, rel=0.04
    )


def test_large_spikes_are_no_burst_and_chunks_do_not_matter():
    samples = voltage()
    samples[500::1100, 1] = -600
    meter = NoiseMeter(ROBUST, RATE_HZ)
    for part in np.array_split(samples, 37):
        meter.add(part)
    assert meter.baseline.rms == pytest.approx(measure_baseline(samples, PLAIN, RATE_HZ).rms)


def test_a_model_keeps_its_thresholds_live_when_the_noise_is_measured_again():
    front = make_front_end(SourceInfo("", "broadband", tuple("abcdef"), RATE_HZ, "microvolts", 1), ROBUST)
    front.push(Chunk(voltage(), 1))
    trained, louder = tuple(front.rms), 1.4 * voltage(3, seed=1)
    front.measure_noise()
    front.push(Chunk(louder[:RATE_HZ], 2))

    def crossings():
        return sum(bin_.features.sum() for bin_ in front.push(Chunk(louder, 5)))

    todays = crossings()
    front.keep_thresholds(trained, adapts=False)
    assert tuple(front.rms) == trained
    assert crossings() > 20 * (todays + 1)
    front.keep_thresholds((), adapts=False)
    assert crossings() <= todays + 1


def test_todays_noise_takes_over_for_another_gain_or_while_adapting():
    trained, today = (10.0, 10.0, 10.0), np.array([11.0, 9, 30])
    assert kept_noise(today, trained).tolist() == [10, 10, 10]
    assert kept_noise(today, trained, adapts=True).tolist() == [10, 10, 30]
    assert kept_noise(today * 1000, trained).tolist() == (today * 1000).tolist()


def test_decode_uses_the_thresholds_of_training(tmp_path):
    samples, click = voltage(8), np.repeat(np.arange(8) % 2 == 1, RATE_HZ)
    samples[np.flatnonzero(click)[::100]] -= 70
    np.savez(tmp_path / "first.npz", features=samples, click=click)
    samples[:RATE_HZ] *= 2  # Thresholds set from this would miss the spikes.
    np.savez(tmp_path / "later.npz", features=samples)
    recording = read_recording(tmp_path / "first.npz", {"rate_hz": RATE_HZ})
    save_model(make_decoder("sustained-lda", {"factors": 2}).fit([recording]), tmp_path / "model")
    assert load_model(tmp_path / "model").layout.noise == pytest.approx([10] * 6, rel=0.1)
    shares = []
    for more in ([], ["--set", "file.noise=robust"]):
        paths = [tmp_path / "model", tmp_path / "later.npz", "--out", tmp_path / "out.csv"]
        assert main(["decode", *map(str, paths), "--set", f"file.rate_hz={RATE_HZ}", *more]) == 0
        clicked = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[:, 1]
        shares.append(clicked[recording.click].mean())
    assert shares[0] > 0.7 > 0.2 > shares[1]
