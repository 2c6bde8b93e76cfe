"""Our code beside other libraries on equal input. Outputs are compared before anything is timed."""

import sys
import time
from dataclasses import replace

import numpy as np
import pywt
import torch
from scipy import signal
from sklearn.svm import SVC

from clinic_app.core.progress import Progress
from clinic_app.decoders.click.base import click_events
from clinic_app.decoders.click.transient_lda import TransientSettings
from clinic_app.decoders.click.window_search import score_windows
from clinic_app.decoders.numerics.folds import assign_folds
from clinic_app.decoders.registry import make_decoder
from clinic_app.features.crossings import Crossings
from clinic_app.features.power import BandPower
from clinic_app.features.settings import FeatureSettings
from clinic_app.features.suiting import suited
from clinic_app.features.wavelet import WaveletPower
from tests.benchmarks.timing import medians_ms, report
from tests.decoders.references import filterpy_filter, refit_scores
from tests.features.references import pywt_power, scipy_band_power
from tests.helpers import tuned_recording


def voltage(samples, channels):
    return (40 * np.random.default_rng(0).standard_t(8, (samples, channels))).astype(np.int16)


def crossings():
    chunk, rms = voltage(600, 256), np.full(256, 46.0)
    ours = Crossings(FeatureSettings(), 30_000, rms)
    sos = signal.butter(4, 250, "highpass", fs=30_000, output="sos")
    state, before = signal.sosfilt_zi(sos)[:, :, None] * chunk[0], np.zeros((1, 256), bool)

    def scipy():
        nonlocal state, before
        filtered, state = signal.sosfilt(sos, chunk, axis=0, zi=state)
        below = np.vstack([before, filtered < -4.5 * rms])
        before = below[-1:]
        return (below[1:] & ~below[:-1]).sum(axis=0)

    for _ in range(3):
        assert np.array_equal(ours.push(chunk)[0], counts := scipy()) and counts.any()
    ezmsg = ezmsg_crossings(chunk, -4.5 * rms[0])
    assert np.array_equal([ezmsg() for _ in range(3)][-1], counts)
    ours_ms, *peers_ms = medians_ms(lambda: ours.push(chunk), scipy, ezmsg)
    for peer, peer_ms in zip(("SciPy", "ezmsg"), peers_ms, strict=True):
        report("Crossings, 256 channels, 20 ms", ours_ms, peer, peer_ms, 15)


def ezmsg_crossings(chunk, threshold):
    """With no refractory period, so that it counts what we count; and dense output, which is its faster one."""
    from ezmsg.event.peak import OutputFormat, ThresholdCrossingTransformer
    from ezmsg.sigproc.butterworthfilter import ButterworthFilterTransformer
    from ezmsg.util.messages.axisarray import AxisArray

    highpass = ButterworthFilterTransformer(order=4, cuton=250, coef_type="sos")
    detect = ThresholdCrossingTransformer(threshold=threshold, refrac_dur=0, output_format=OutputFormat.DENSE)
    message = AxisArray(chunk.astype(np.float32), ["time", "ch"], {"time": AxisArray.TimeAxis(fs=30_000)})
    return lambda: detect(highpass(message)).data.sum(axis=0)


def band_power():
    chunk, settings = voltage(20, 64).astype(np.float32), suited(FeatureSettings(signal="ecog"), 1000)
    ours, peer = BandPower(settings, 1000, 64), scipy_band_power(settings.bands_hz, 1000, 0.02, chunk[0])
    for _ in range(3):
        assert np.allclose(ours.push(chunk)[0], peer(chunk), atol=1e-3)
    ours_ms, peer_ms = medians_ms(lambda: ours.push(chunk), lambda: peer(chunk))
    report("Band power, 64 channels, 1 kHz, 20 ms", ours_ms, "SciPy", peer_ms, 3)


def wavelet():
    chunk = voltage(3000, 96)
    ours = WaveletPower(FeatureSettings(kind="wavelet-power", bin_s=0.1), 30_000, 96)
    assert np.allclose(ours.push(chunk), pywt_power(chunk), rtol=1e-4)
    # The peer gets its best case: single precision, with each channel's samples side by side.
    rows = np.ascontiguousarray(chunk.T)

    def peer():
        return [np.abs(d).mean(axis=1) for d in pywt.wavedec(rows.astype(np.float32), "db4", "zero", 6)[1:4]]

    ours_ms, peer_ms = medians_ms(lambda: ours.push(chunk), peer)
    report("Wavelet power, 96 channels, 100 ms", ours_ms, "PyWavelets", peer_ms, 15)


def search():
    """As many bins and factors as the default calibration has."""
    made = tuned_recording(trials=40, channels=20)
    recording = made[np.repeat(np.arange(len(made)), 8)]
    values = recording.features + np.random.default_rng(0).normal(0, 3, recording.features.shape)
    arguments = (
        values,
        click_events([recording])[0],
        TransientSettings().windows_s(),
        assign_folds([recording], 10),
        0.02,
    )
    start = time.perf_counter()
    reference = refit_scores(*arguments)
    peer_ms = 1000 * (time.perf_counter() - start)
    assert np.allclose(score_windows(*arguments), reference, atol=1e-9)
    (ours_ms,) = medians_ms(lambda: score_windows(*arguments))
    report("Click window search, 16,000 bins", ours_ms, "scikit-learn", peer_ms, 50)


def steps():
    """One bin of 96 channels each. Ours includes standardising the bin, which the peers are spared."""
    made = tuned_recording(trials=60, channels=96)
    train = replace(made, features=made.features + np.random.default_rng(0).poisson(400, made.features.shape))
    row = train.features[500]

    svm = make_decoder("svm", {"boxcar_s": 0}).fit([train])
    z = svm.standardise(train.features)
    model = SVC(gamma=0.005).fit(z, train.label)
    assert np.array_equal(svm.decode(train), model.predict(z))
    ours_ms, peer_ms = medians_ms(lambda: svm.step(row), lambda: model.predict(z[500:501]))
    report(f"SVM step, {len(model.support_)} support vectors", ours_ms, "scikit-learn", peer_ms, 3)

    dnn = make_decoder("dnn", {"epochs": 2}).fit([train])
    network, window = (
        dnn.train_network([replace(train, features=z)], Progress()),
        torch.tensor(z[None, :9]).float(),
    )
    with torch.inference_mode():
        assert np.allclose(
            list(dnn.steps(train[:9]))[-1].probabilities, network(window).softmax(1)[0], atol=1e-5
        )
        ours_ms, peer_ms = medians_ms(lambda: dnn.step(row), lambda: network(window).softmax(1))
    report("DNN step", ours_ms, "torch", peer_ms, 3)

    kalman = make_decoder("kalman").fit([train])
    peer = filterpy_filter(kalman.params)
    assert np.allclose(kalman.decode(train[:200]), list(map(peer, z[:200])))
    ours_ms, peer_ms = medians_ms(lambda: kalman.step(row), lambda: peer(z[500]))
    report("Kalman step", ours_ms, "filterpy", peer_ms, 3)


CASES = [steps, band_power, wavelet, crossings, search]

if __name__ == "__main__":
    print("| Work | Ours | Beside | Its time | Times as fast | Target |\n|---|---|---|---|---|---|")
    for case in CASES:
        if case.__name__ in sys.argv[1:] or not sys.argv[1:]:
            case()
