"""Cross-validation, and a plain verdict on the result."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from clinic_app.core.arrays import Array, Json, stretches
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decode, Decoder
from clinic_app.decoders.hand.command import RULES, commands
from clinic_app.decoders.numerics.folds import assign_folds
from clinic_app.measures.information import OVERHEAD_S, itrc
from clinic_app.measures.scores import confusion, score
from clinic_app.measures.starts import wrong_starts_per_min


@dataclass(frozen=True)
class Bar:
    """The score that a kind of decoder is judged by, and the levels that count as usable and good.

    For a balanced accuracy, the levels are shares of the way from chance to perfect.
    """

    key: str
    title: str
    usable: float
    good: float


BARS = {
    "velocity": Bar("steering", "Correlation", 0.3, 0.6),
    "click": Bar("mcc", "Agreement (MCC)", 0.2, 0.5),
    "label": Bar("balanced_accuracy", "Balanced accuracy", 0.25, 0.6),
    "moving": Bar("balanced_accuracy", "Balanced accuracy", 0.2, 0.6),
    "selection": Bar("balanced_accuracy", "Balanced accuracy", 0.2, 0.6),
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
    note: str = ""  # Anything that the decoder had to say about its fit.
    wrong_starts: dict[str, float] = field(
        default_factory=dict
    )  # A minute, of a hand's commands, by caution.

    @property
    def headline(self) -> float:
        return self.scores[BARS[self.kind].key]

    @property
    def bar(self) -> Bar:
        bar = BARS[self.kind]
        chance = 1 / len(np.unique(self.truth)) if bar.key == "balanced_accuracy" else 0.0
        usable, good = (round(chance + level * (1 - chance), 2) for level in (bar.usable, bar.good))
        return Bar(bar.key, bar.title, usable, good)

    @property
    def verdict(self) -> str:
        """`good`, `weak` or `unusable`."""
        bar = self.bar
        return "good" if self.headline >= bar.good else "weak" if self.headline >= bar.usable else "unusable"

    def to_json(self) -> Json:
        note = {"note": self.note} if self.note else {}
        return {"decoder": self.decoder, "kind": self.kind, "verdict": self.verdict, **self.scores, **note}


def cross_validate(
    decoder: Decoder,
    recordings: Sequence[Recording],
    folds: int = 5,
    progress: Progress | None = None,
    excluded: Collection[int] = (),
    history: Sequence[Recording] = (),
    tested_folds: int | None = None,
) -> Validation:
    """Score a decoder's method on unbroken stretches that it was not trained on. `decoder` is not changed.

    `history` is always trained on and never scored. `tested_folds` saves time by testing only the last few.
    """
    progress = progress or Progress()
    decoder.truth(recordings[0])
    fold_of = np.split(assign_folds(recordings, folds), np.cumsum([len(r) for r in recordings])[:-1])
    tested = range(int(np.concatenate(fold_of).max()) + 1)[-(tested_folds or folds) :]
    runs = []
    for number, fold in enumerate(tested):
        part = progress.part(number / len(tested), (number + 1) / len(tested))
        part(0, f"Testing {decoder.name} on held-out data ({number + 1} of {len(tested)})")
        kept, held = (
            [
                r[span]
                for r, of in zip(recordings, fold_of, strict=True)
                for span in stretches((of == fold) == out)
            ]
            for out in (False, True)
        )
        trial = decoder.fresh().fit([*history, *kept], part.part(0, 0.9), excluded)
        runs += [_run(trial, recording, part.part(0.9, 1)) for recording in held]
    return _validation(runs)


def score_model(decoder: Decoder, recordings: Sequence[Recording]) -> Validation:
    """Score a fitted decoder on recordings that it was not trained on."""
    return _validation([_run(decoder, recording, Progress()) for recording in recordings])


@dataclass(frozen=True, eq=False)
class _Run:
    """A fitted decoder's pass over one unbroken stretch."""

    decoder: Decoder
    truth: Array
    decodes: list[Decode]


def _run(decoder: Decoder, recording: Recording, progress: Progress) -> _Run:
    decodes = []
    for index, decode in enumerate(decoder.steps(recording)):
        decodes.append(decode)
        if index % 1000 == 0:
            progress(index / len(recording))
    return _Run(decoder, decoder.truth(recording), decodes)


def _validation(runs: list[_Run]) -> Validation:
    decoder, decodes = runs[-1].decoder, [decode for run in runs for decode in run.decodes]
    truth, decoded = np.concatenate([run.truth for run in runs]), np.array([d.value for d in decodes])
    # Folds can differ in the labels that they saw, so only a click's or a gate's probabilities can be put together.
    names = decoder.probability_names if decoder.kind in ("click", "moving") else ()
    probabilities = np.array([decode.probabilities[: len(names)] for decode in decodes])
    bin_s = decoder.layout.bin_s
    scores, starts = score(decoder.kind, truth, decoded, bin_s), {}
    if decoder.kind == "selection":
        counts = confusion(truth, decoded, sorted({*truth.tolist(), *decoded.tolist()}))
        scores |= itrc(counts, (decoder.settings.t_skip_ms + decoder.settings.t_int_ms) / 1000 + OVERHEAD_S)
    if decoder.kind == "label":
        for caution in RULES:
            commanded = np.concatenate([commands(run.decoder, run.decodes, caution) for run in runs])
            starts[str(caution)] = wrong_starts_per_min(truth, commanded, bin_s)
        scores["wrong_starts_per_min"] = starts["normal"]
        scores["label_wrong_starts_per_min"] = wrong_starts_per_min(truth, decoded, bin_s)
    note = decoder.info.get("note", "")
    return Validation(
        decoder.name, decoder.kind, scores, truth, decoded, probabilities, names, bin_s, note, starts
    )
