"""What earlier days and adapting are worth on real recordings. Needs CLINIC_APP_TEST_DATA. Name the cases to run."""

import os
import sys
from pathlib import Path

import numpy as np

from clinic_app.api import make_decoder, read_recording
from clinic_app.decoders.adaptation.adapter import decode_adapting
from clinic_app.measures.scores import balanced_accuracy, velocity_scores
from tests.helpers import split

LAST_TRAINING_DAY, TUNING_S = 37, 120


def _days(folder):
    days = {int(path.stem[3:]): read_recording(path) for path in sorted(folder.glob("days/day*.npz"))}
    return ([day for n, day in days.items() if (n > LAST_TRAINING_DAY) == later] for later in (False, True))


def _show(name, scores):
    print(name, np.round(scores, 3).tolist(), "mean", np.mean(scores).round(3), flush=True)


def unlabelled(folder):
    earlier, later = _days(folder)
    decoder = make_decoder("recurrent").fit(earlier)
    _show("R², as it is", [velocity_scores(d.velocity, decoder.decode(d))["r2"] for d in later])
    _show("R², adapting", [velocity_scores(d.velocity, decode_adapting(decoder, d))["r2"] for d in later])


def tuned(folder):
    (earlier, later), scores = _days(folder), []
    for day in later:
        cut = round(TUNING_S / day.bin_s)
        decoder = make_decoder("recurrent").fit([*earlier, day[:cut]])
        scores.append(velocity_scores(day[cut:].velocity, decoder.decode(day[cut:]))["r2"])
    _show("R², tuned on two minutes", scores)


def harm(folder):
    cases = {
        f"EMG {p}": [read_recording(folder / f"human/emg_power_{p}{n}.npz") for n in "123"] for p in "abc"
    }
    cases["Wrist, within a day"] = split(read_recording(folder / "wrist_day01.npz"))
    for name, (*train, test) in cases.items():
        decoder = make_decoder("recurrent-label").fit(train)
        outputs = decoder.decode(test), decode_adapting(decoder, test)
        print(name, "as it is and adapting", [round(balanced_accuracy(test.label, o), 3) for o in outputs])


if __name__ == "__main__":
    for case in (unlabelled, tuned, harm):
        if case.__name__ in sys.argv[1:] or not sys.argv[1:]:
            case(Path(os.environ["CLINIC_APP_TEST_DATA"]))
