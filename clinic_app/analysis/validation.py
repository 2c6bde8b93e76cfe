"""Cross-validation, and a plain verdict on the result."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from clinic_app.analysis.scores import score
from clinic_app.core.arrays import Array, Json
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.folds import assign_folds, stretches


@dataclass(frozen=True)
class Bar:
    """The score that a kind of decoder is judged by, and the levels that count as usable and good."""

    key: str
    title: str
    usable: float
    good: float


BARS = {
    "velocity": Bar("steering", "Correlation", 0.3, 0.6),
    "click": Bar("mcc", "Agreement (MCC)", 0.2, 0.5),
}


@dataclass(frozen=True, eq=False)
class Validation:
    """Held-out results. `truth`, `decoded` and `probabilities` have one row a bin."""

    decoder: str
    kind: str
    scores: dict[str, float]
    truth: Array
    decoded: Array
    probabilities: Array
    probability_names: tuple[str, ...]
    bin_s: float

    @property
    def headline(self) -> float:
        return self.scores[BARS[self.kind].key]

    @property
    def verdict(self) -> str:
        """`good`, `weak` or `unusable`."""
        bar = BARS[self.kind]
        return "good" if self.headline >= bar.good else "weak" if self.headline >= bar.usable else "unusable"

    def to_json(self) -> Json:
        return {"decoder": self.decoder, "kind": self.kind, "verdict": self.verdict, **self.scores}


def cross_validate(
    decoder: Decoder,
    recordings: Sequence[Recording],
    folds: int = 5,
    progress: Progress | None = None,
    excluded: Collection[int] = (),
) -> Validation:
    """Score a decoder's method on unbroken stretches that it was not trained on. `decoder` is not changed."""
    progress = progress or Progress()
    truth = np.concatenate([decoder.truth(recording) for recording in recordings])
    fold_of = np.split(assign_folds(recordings, folds), np.cumsum([len(r) for r in recordings])[:-1])
    count = int(fold_of[-1][-1]) + 1
    decodes = []
    for fold in range(count):
        part = progress.part(fold / count, (fold + 1) / count)
        part(0, f"Testing {decoder.name} on held-out data ({fold + 1} of {count})")
        kept, held = (
            [
                r[span]
                for r, of in zip(recordings, fold_of, strict=True)
                for span in stretches((of == fold) == out)
            ]
            for out in (False, True)
        )
        trial = type(decoder)(decoder.settings).fit(kept, part.part(0, 0.9), excluded)
        for recording in held:
            for index, decode in enumerate(trial.steps(recording)):
                decodes.append(decode)
                if index % 1000 == 0:
                    part(0.95)
    decoded = np.array([decode.value for decode in decodes])
    probabilities = np.array([decode.probabilities for decode in decodes])
    scores = score(decoder.kind, truth, decoded, recordings[0].bin_s)
    return Validation(
        decoder.name,
        decoder.kind,
        scores,
        truth,
        decoded,
        probabilities,
        trial.probability_names,
        recordings[0].bin_s,
    )
