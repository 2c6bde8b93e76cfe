"""Scores on human EMG, ECoG and EEG. Needs CLINIC_APP_TEST_DATA. Name the cases to run."""

import os
import sys
from pathlib import Path

import numpy as np

from clinic_app.api import make_decoder, read_recording
from clinic_app.measures.scores import balanced_accuracy
from clinic_app.training.validation import cross_validate
from tests.helpers import split

RAW_EMG = {"rate_hz": 200, "feature": "band-power", "bin_s": 0.1}
EEG = {"signal": "eeg", "bin_s": 0.1}


def scored(name, train, test):
    decoder = make_decoder(name).fit(train)
    return round(balanced_accuracy(decoder.truth(test), decoder.decode(test)), 3)


def emg(folder):
    for name in ("recurrent-label", "svm"):
        people = [[read_recording(folder / f"human/emg_{p}{n}.npz", RAW_EMG) for n in "123"] for p in "abc"]
        scores = [scored(name, train, test) for *train, test in people]
        print("EMG", name, scores, "mean", np.mean(scores).round(3), flush=True)


def ecog(folder):
    parts = [split(read_recording(folder / f"human/ecog_{n}.npz")) for n in "12"]
    for name in ("cpsvm", "recurrent-gate"):
        print("ECoG features", name, [scored(name, [train], test) for train, test in parts], flush=True)
    path = next(folder.glob("formats/*.vhdr"))
    raw = read_recording(path, {"signal": "ecog", "velocity": "MOV_RIGHT", "bin_s": 0.05})
    print(
        "Raw ECoG to grip force, linear", cross_validate(make_decoder("linear"), [raw], 3).scores, flush=True
    )


def eeg(folder):
    runs = [read_recording(folder / f"formats/S001R0{n}.edf", EEG | {"labels": "T1,T2"}) for n in "37"]
    for name in ("svm", "recurrent-label"):
        print("EEG, left, right and rest", name, scored(name, runs[:1], runs[1]), flush=True)


if __name__ == "__main__":
    for case in (emg, ecog, eeg):
        if case.__name__ in sys.argv[1:] or not sys.argv[1:]:
            case(Path(os.environ["CLINIC_APP_TEST_DATA"]))
