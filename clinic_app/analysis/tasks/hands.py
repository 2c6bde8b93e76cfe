"""The result of a block of cued hand movements."""

import statistics
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import BaseModel, Field

from clinic_app.analysis.chart import Chart, Fact, confusion_chart, milliseconds, percent
from clinic_app.analysis.score import Confusion, Score, Trend, latency_trend, median
from clinic_app.core.arrays import Array, Json, stretches
from clinic_app.core.hand import movement_title
from clinic_app.core.recording import REST
from clinic_app.measures.scores import confusion
from clinic_app.measures.starts import wrong_starts_per_min
from clinic_app.store.block import Block

# Skomrock 2018 proposes these as goals. It did not reach the first with more than two movements.
TARGET_ACCURACY = 0.9
TARGET_RESPONSE_S = 0.75
SETTLING_S = 1.0  # Steady accuracy leaves out this long after each change of cue.


@dataclass(frozen=True)
class Response:
    """One cue: its bins, and the first bin of the hold that made it a success, if there was one."""

    label: str
    bins: slice
    hold_start: int | None


def response(label: str, bins: slice, decoded: Array, bin_s: float, hold_s: float) -> Response:
    runs = stretches(decoded[bins] == label)
    holds = [run.start for run in runs if (run.stop - run.start) * bin_s >= hold_s - 1e-9]
    return Response(label, bins, bins.start + holds[0] if holds else None)


def responses(cued: Array, decoded: Array, bin_s: float, hold_s: float = 1.0) -> list[Response]:
    """For consecutive bins that come with no trials, as in a file."""
    edges = [0, *(np.flatnonzero(cued[1:] != cued[:-1]) + 1).tolist(), len(cued)]
    return [
        response(str(cued[start]), slice(start, stop), decoded, bin_s, hold_s)
        for start, stop in pairwise(edges)
        if stop > start and cued[start] != REST
    ]


def score_responses(scored: list[Response], bin_s: float) -> Json:
    times_s = [(r.hold_start - r.bins.start) * bin_s for r in scored if r.hold_start is not None]
    return {
        "trials": len(scored),
        "success_rate": len(times_s) / len(scored),
        "response_time_s": statistics.fmean(times_s) if times_s else None,
    }


class MovementScore(BaseModel, frozen=True):
    trials: int
    success_rate: float
    response_time_s: float | None
    accuracy: float


class HandScore(Score):
    response_time_s: float | None  # To the start of the hold.
    accuracy: float  # Over every bin that counts, so lag lowers it.
    steady_accuracy: float | None = None
    start_lag_s: float | None = None  # From the cue to its first right bin.
    release_lag_s: float | None = None  # From the cue's end until its movement is no longer decoded.
    wrong_starts_per_min: float | None = None
    label_wrong_starts_per_min: float | None = None
    movements: dict[str, MovementScore] = Field(default_factory=dict)
    confusion: Confusion = Confusion()

    @classmethod
    def of(cls, block: Block) -> Self | None:
        """The block's first cue is not scored."""
        if "decoded_label" not in block.columns:
            return None
        settings, bin_s, usable = block.plan["settings"], block.layout.bin_s, block.usable
        cued, decoded = block.columns["label"], block.columns["decoded_label"]
        scored = [
            response(t.cue, t.bins, decoded, bin_s, settings["hold_s"]) for t in block.trials if t.number
        ]
        if not scored:
            return None
        movements = {}
        for name in dict.fromkeys(settings["movements"]):
            if own := [found for found in scored if found.label == name]:
                right = np.concatenate([decoded[found.bins] == name for found in own])
                movements[name] = MovementScore(**score_responses(own, bin_s), accuracy=float(right.mean()))
        classes = list(dict.fromkeys([REST, *settings["movements"], *np.unique(decoded[usable]).tolist()]))
        commanded = block.columns.get("decoded_command", decoded)
        return cls(
            **score_responses(scored, bin_s),
            accuracy=float(np.mean((cued == decoded)[usable])),
            steady_accuracy=_steady_accuracy(cued, decoded, usable, bin_s),
            start_lag_s=median(_start_lag_s(found, decoded, bin_s) for found in scored),
            release_lag_s=median(_release_lag_s(found, decoded, usable, bin_s) for found in scored),
            wrong_starts_per_min=wrong_starts_per_min(cued, commanded, bin_s, usable),
            label_wrong_starts_per_min=wrong_starts_per_min(cued, decoded, bin_s, usable),
            movements=movements,
            confusion=Confusion(
                labels=classes, counts=confusion(cued[usable], decoded[usable], classes).tolist()
            ),
        )

    def headline(self) -> str:
        return f"{self.brief()}, {milliseconds(self.response_time_s)}"

    def trends(self) -> list[Trend]:
        return [*super().trends(), latency_trend(self.response_time_s)]

    def facts(self) -> list[Fact]:
        """The paper's figures are Skomrock 2018's. Its ranges run between its two decoders, with four movements."""
        return [
            Fact("Success", percent(self.success_rate), f"of {self.trials} cues; the paper: 76%"),
            Fact("Response time", milliseconds(self.response_time_s), "the paper: 524–946 ms"),
            Fact("Accuracy with lag", f"{self.accuracy:.1%}", "the paper, 4 movements: 76–88%"),
            Fact(
                "Steady accuracy", percent(self.steady_accuracy), f"from {SETTLING_S:g} s after each change"
            ),
            Fact("Lag to start", milliseconds(self.start_lag_s), "median"),
            Fact("Lag to release", milliseconds(self.release_lag_s), "median"),
            Fact(
                "Wrong starts",
                f"{self.wrong_starts_per_min:.1f} a minute",
                f"the decoder alone: {self.label_wrong_starts_per_min:.1f}",
            ),
        ]

    def charts(self, block: Block) -> list[Chart]:
        rows = [
            [
                movement_title(name),
                percent(own.success_rate),
                percent(own.accuracy),
                milliseconds(own.response_time_s),
            ]
            for name, own in self.movements.items()
        ]
        labels = [movement_title(name) for name in self.confusion.labels]
        return [
            Chart("Each movement", table=[["Movement", "Success", "Accuracy", "Response"], *rows]),
            confusion_chart("Cued against decoded (% of time)", labels, self.confusion.counts),
        ]


def _steady_accuracy(cued: Array, decoded: Array, usable: Array, bin_s: float) -> float | None:
    """None if no cue lasts long enough to settle. A pause or a void trial is a change too."""
    rows = np.arange(len(cued))
    changed = np.append(True, (cued[1:] != cued[:-1]) | ~usable[:-1])
    steady = usable & (rows - np.maximum.accumulate(rows * changed) >= round(SETTLING_S / bin_s))
    return float(np.mean((cued == decoded)[steady])) if (cued[steady] != REST).any() else None


def _start_lag_s(found: Response, decoded: Array, bin_s: float) -> float | None:
    right = decoded[found.bins] == found.label
    return int(right.argmax()) * bin_s if right.any() else None


def _release_lag_s(found: Response, decoded: Array, usable: Array, bin_s: float) -> float | None:
    """None if the movement was not held as its cue ended, or if a pause or the block's end hid the release."""
    end = found.bins.stop
    let_go = np.flatnonzero(decoded[end:] != found.label)
    if decoded[end - 1] != found.label or not len(let_go) or not usable[end : end + let_go[0] + 1].all():
        return None
    return int(let_go[0]) * bin_s
