"""A hand's commands against its decoder's own labels, on real recordings. Needs CLINIC_APP_TEST_DATA."""

import os
from collections import defaultdict
from pathlib import Path

import numpy as np

from clinic_app.core.arrays import stretches
from clinic_app.decoders.hand.command import RULES, commands
from clinic_app.decoders.registry import make_decoder
from clinic_app.formats.recordings import read_recording
from clinic_app.measures.starts import wrong_starts
from tests.helpers import split


def responses_s(truth, decoded, bin_s):
    """For each true movement, the time until it is first decoded; NaN if it never is."""
    runs = [(name, run) for name in sorted(set(truth) - {"rest"}) for run in stretches(truth == name)]
    hits = [decoded[run] == name for name, run in runs]
    return [hit.argmax() * bin_s if hit.any() else np.nan for hit in hits]


def pooled(folder):
    first, rest = split(read_recording(folder / "wrist_day01.npz"))
    people = [[read_recording(folder / f"human/emg_power_{p}{n}.npz") for n in "123"] for p in "abc"]
    wrong, times_s, minutes = defaultdict(int), defaultdict(list), 0
    for *train, test in ([first, rest], *people):
        for name in ("dnn", "recurrent-label"):
            decoder = make_decoder(name).fit(train)
            decodes = list(decoder.steps(test))
            minutes += len(test) * test.bin_s / 60
            outputs = {caution: commands(decoder, decodes, caution) for caution in RULES}
            for key, decoded in {"label": np.array([d.value for d in decodes]), **outputs}.items():
                wrong[key] += wrong_starts(test.label, decoded, test.bin_s)
                times_s[key] += responses_s(test.label, decoded, test.bin_s)
    added_s = {key: np.subtract(times_s[key], times_s["label"]) for key in wrong}
    return {
        key: {
            "wrong_per_min": wrong[key] / minutes,
            "wrong_share": wrong[key] / wrong["label"],
            "added_s": float(np.nanmean(added_s[key])),
            "median_added_s": float(np.nanmedian(added_s[key])),
            "made_share": float(np.isfinite(added_s[key]).sum() / np.isfinite(times_s["label"]).sum()),
        }
        for key in wrong
    }


if __name__ == "__main__":
    for key, row in pooled(Path(os.environ["CLINIC_APP_TEST_DATA"])).items():
        print(key, {name: round(value, 3) for name, value in row.items()})
