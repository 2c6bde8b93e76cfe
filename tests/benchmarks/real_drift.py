"""`recurrent-label` from one wrist day to the next, both ways. It never reads day 22.

Needs CLINIC_APP_TEST_DATA. The last 20% of day 1 is left out too, because the same-day target is scored on it.
"""

import os
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from clinic_app.core.arrays import stretches
from clinic_app.core.recording import REST
from clinic_app.decoders.adaptation.adapter import decode_adapting
from clinic_app.decoders.registry import make_decoder
from clinic_app.formats.recordings import read_recording
from clinic_app.measures.scores import balanced_accuracy
from tests.helpers import split

TARGETS = 8


def targets(day):
    """For each bin, the target nearest to the furthest point of its effort; -1 at rest."""
    found = np.full(len(day), -1)
    offset = day.position - np.median(day.position[day.label == REST], axis=0)
    for bins in stretches(day.label != REST):
        x, y = offset[bins][np.hypot(*offset[bins].T).argmax()]
        found[bins] = round(np.arctan2(y, x) / (2 * np.pi) * TARGETS) % TARGETS
    return found


def known_targets(train, test):
    """The score for knowing every effort's target and timing, and naming it as `train` most often does."""
    names = defaultdict(Counter)
    for target, label in zip(targets(train), train.label, strict=True):
        names[target][label] += 1
    return balanced_accuracy(test.label, np.array([names[t].most_common(1)[0][0] for t in targets(test)]))


def main():
    folder = Path(os.environ["CLINIC_APP_TEST_DATA"])
    first, second = (read_recording(folder / f"wrist_day{day}.npz") for day in ("01", "02"))
    first = split(first)[0]
    for way, train, test in (("1 to 2", first, second), ("2 to 1", second, first)):
        print(f"day {way}, known targets: {known_targets(train, test):.3f}")
        for seed in range(3):
            decoder = make_decoder("recurrent-label", {"seed": seed}).fit([train])
            fixed = balanced_accuracy(test.label, decoder.decode(test))
            adapted = balanced_accuracy(test.label, decode_adapting(decoder, test))
            print(f"day {way}, seed {seed}: {fixed:.3f} fixed, {adapted:.3f} adapted", flush=True)


if __name__ == "__main__":
    main()
