"""What is shown of a decoder's test on held-out data."""

import numpy as np

from clinic_app.analysis.chart import GREY, PALETTE, Chart, Fact, Series, confusion_chart
from clinic_app.analysis.scores import confusion
from clinic_app.analysis.validation import Validation
from clinic_app.core.arrays import Array
from clinic_app.core.hand import movement_title

EXCERPT_S = 40
_SUBJECTS = {"velocity": "Steering", "click": "Clicking", "label": "Movements"}
_VERDICTS = {"good": "Good", "weak": "Usable", "unusable": "Not usable"}


def fit_fact(validation: Validation) -> Fact:
    bar = validation.bar
    return Fact(
        f"{_SUBJECTS[validation.kind]}: {validation.decoder}",
        _VERDICTS[validation.verdict],
        f"{bar.title} {validation.headline:.2f}; good from {bar.good:g}",
        {"good": True, "weak": None, "unusable": False}[validation.verdict],
    )


def fit_chart(validation: Validation) -> Chart:
    """A stretch of what was asked for, beside what was decoded."""
    if validation.kind == "label":
        classes = sorted({*validation.truth.tolist(), *validation.decoded.tolist()})
        counts = confusion(validation.truth, validation.decoded, classes)
        return confusion_chart(
            f"{validation.decoder} on data it had not seen (%)", list(map(movement_title, classes)), counts
        )
    bins = min(len(validation.truth), round(EXCERPT_S / validation.bin_s))
    time_s = np.arange(bins) * validation.bin_s
    truth, decoded = validation.truth[:bins], validation.decoded[:bins]
    title = f"{validation.decoder} on data it had not seen"
    if validation.kind == "velocity":
        series = [
            Series("line", time_s, _averaged(decoded[:, 0], validation.bin_s), "Decoded"),
            Series("dashed", time_s, truth[:, 0], "Cued", GREY),
        ]
        return Chart(title, "Time (s)", "Rightward speed", series)
    series = [Series("dashed", time_s, truth.astype(float), "Cued", GREY)]
    for index, name in enumerate(validation.probability_names):
        colour = PALETTE[index % len(PALETTE)]
        series.append(
            Series("line", time_s, validation.probabilities[:bins, index], name.capitalize(), colour)
        )
    return Chart(title, "Time (s)", "Probability", series, y_range=(0, 1))


def _averaged(values: Array, bin_s: float) -> Array:
    bins = min(max(1, round(0.3 / bin_s)), len(values))
    return np.convolve(values, np.ones(bins) / bins, mode="same")
