"""What is shown of a decoder's test on held-out data."""

from textwrap import fill

import numpy as np

from clinic_app.analysis.chart import GREY, PALETTE, Chart, Fact, Series, confusion_chart, milliseconds
from clinic_app.core.arrays import Array
from clinic_app.core.hand import movement_title
from clinic_app.decoders.registry import decoder_title
from clinic_app.measures.scores import confusion
from clinic_app.training import rehearsal
from clinic_app.training.validation import Validation

EXCERPT_S = 40
SUBJECTS = {
    "velocity": "Steering",
    "click": "Clicking",
    "label": "Movements",
    "moving": "Gate",
    "selection": "Selecting",
}
_REACTIONS = {
    "measured": "Measured in this calibration",
    "set": "Set beforehand",
    "assumed": "Assumed: it could not be measured",
}
_VERDICTS = {"good": "Good", "weak": "Usable", "unusable": "Not usable"}


def fit_fact(validation: Validation) -> Fact:
    bar = validation.bar
    return Fact(
        decoder_title(validation.decoder),
        _VERDICTS[validation.verdict],
        # Rounded down, so that a near miss does not read as the bar itself.
        f"{bar.title} {np.floor(100 * validation.headline) / 100:.2f}; good from {bar.good:g}",
        {"good": True, "weak": None, "unusable": False}[validation.verdict],
        validation.decoder,
    )


def preparation_facts(validation: Validation) -> list[Fact]:
    """The reaction time and the trials that were used, as far as training looked at them."""
    found, facts = validation.preparation, []
    if found.reaction != "none":
        facts.append(Fact("Reaction time", milliseconds(found.reaction_s), _REACTIONS[found.reaction]))
    if found.screened and found.trials:
        left_out = f"Left out: {found.left_out}" if found.left_out else "None was left out"
        facts.append(Fact("Trials used", f"{found.used_trials} of {found.trials}", left_out))
    return facts


def starts_fact(validation: Validation, caution: str) -> Fact:
    others = (f"{name} {rate:.1f}" for name, rate in validation.wrong_starts.items() if name != caution)
    rate = f"{validation.wrong_starts[caution]:.1f} a minute"
    return Fact(
        f"Wrong starts: {decoder_title(validation.decoder)}", rate, ", ".join(others), tip=validation.decoder
    )


def fit_chart(validation: Validation) -> Chart:
    """A stretch of what was asked for, beside what was decoded."""
    if validation.kind in ("label", "selection"):
        classes = sorted({*validation.truth.tolist(), *validation.decoded.tolist()})
        counts = confusion(validation.truth, validation.decoded, classes)
        return confusion_chart(
            f"{decoder_title(validation.decoder)}, on unseen data (%)",
            list(map(movement_title, classes)),
            counts,
        )
    bins = min(len(validation.truth), round(EXCERPT_S / validation.bin_s))
    time_s = np.arange(bins) * validation.bin_s
    truth, decoded = validation.truth[:bins], validation.decoded[:bins]
    title = f"{decoder_title(validation.decoder)}, on unseen data"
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


def comparison_chart(validations: list[Validation]) -> Chart:
    """Decoders of one kind, side by side."""
    bar, places = validations[0].bar, np.arange(len(validations))
    names = [
        fill(decoder_title(validation.decoder).removesuffix(" steering"), 11, break_long_words=False)
        for validation in validations
    ]
    if all(rehearsal.KEY in validation.scores for validation in validations):
        bars = Series("bars", places, [validation.scores[rehearsal.KEY] for validation in validations])
        return Chart("Steering, in a simulated rehearsal", "", "Targets a minute", [bars], names)
    series = [
        Series("bars", places, [max(validation.headline, 0) for validation in validations]),
        Series("dashed", [-0.5, len(validations) - 0.5], [bar.good] * 2, colour=GREY),
    ]
    return Chart(
        f"{SUBJECTS[validations[0].kind]} (dashed: good)", "", bar.title, series, names, y_range=(0, 1)
    )


def _averaged(values: Array, bin_s: float) -> Array:
    bins = min(max(1, round(0.3 / bin_s)), len(values))
    return np.convolve(values, np.ones(bins) / bins, mode="same")
