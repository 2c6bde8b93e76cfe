"""Scores against the days since training."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
from pydantic import Field

from clinic_app.analysis.chart import PALETTE, Chart, Fact, Series
from clinic_app.analysis.studies.dating import TimeSource
from clinic_app.analysis.studies.inference import signed_rank_p
from clinic_app.analysis.studies.sweep import Findings, Sweep
from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.core.settings import Settings
from clinic_app.decoders.adaptation.adapter import adapter_for
from clinic_app.decoders.base import Decoder
from clinic_app.training.preparation import Calibration, prepare
from clinic_app.training.route import fit
from clinic_app.training.stretch_scores import score_stretches
from clinic_app.training.validation import BARS, score_model

_SOURCES = {
    "setting": "the setting study.days",
    "dates": "the recordings' dates",
    "names": "the files' names",
    "order": "the order alone",
}
USUAL_DECODERS = ("linear", "svm", "sustained-lda")  # The first that suits the recordings is the default.
_WAYS = {"fixed": "as it is", "adapting": "adapting"}


class DaysSettings(Settings):
    train_on: int = Field(1, ge=1)  # How many of the recordings, from the first.
    days: list[float] = Field(default_factory=list)  # One for each recording, in place of their dates.


@dataclass(frozen=True, eq=False)
class Day:
    """One session or file. `number` counts days from any origin."""

    name: str
    number: float
    calibration: Calibration


def days_study(
    decoders: Sequence[Decoder], days: Sequence[Day], source: TimeSource, sweep: Sweep, train_on: int = 1
) -> Findings:
    """Trained once, on the first `train_on` days. Adapting starts from that model on each later day."""
    if len(days) <= train_on:
        raise UserError(
            f"The days study trains on the first {train_on} of its recordings and scores the later ones, "
            f"but it was given {len(days)}. Name more files or sessions, oldest first."
        )
    for earlier, day in pairwise(days):
        if day.number < earlier.number:
            raise UserError(
                f"By {_SOURCES[source]}, {day.name} is older than {earlier.name}. Name the oldest first."
            )
    first, later = days[:train_on], days[train_on:]
    for day in days:
        for recording in day.calibration.recordings:
            if difference := first[-1].calibration.recordings[-1].layout.difference(recording.layout):
                raise UserError(f"{day.name} cannot be used: the training day has {difference}.")
            for decoder in decoders:
                decoder.truth(recording)
    models = sweep.map(partial(_fit, first), decoders, "Training on the first days", (0, 0.4))
    cases = [(model, replace(day, number=day.number - first[-1].number)) for model in models for day in later]
    rows = sweep.map(_score, cases, "Scoring each later day", (0.4, 1))
    own = {model.name: [row for row in rows if row["decoder"] == model.name] for model in models}
    trends = [_trend(model, own[model.name]) for model in models]
    result = {"days_from": source, "trained_on": [day.name for day in first], "days": rows, "trends": trends}
    step = "recording" if source == "order" else "day"
    timing = Fact(
        "Time is taken from",
        _SOURCES[source],
        "no dates were found; give them with --set study.days=[0,1,7]" if source == "order" else "",
    )
    facts = [fact for trend in trends for fact in _facts(trend, step)]
    return Findings(
        result, [timing, *facts], [_chart(trend, own[trend["decoder"]], step) for trend in trends]
    )


def _fit(days: Sequence[Day], decoder: Decoder) -> Decoder:
    *earlier, last = (prepare(day.calibration, decoder.kind) for day in days)
    fit(model := decoder.fresh(), last, Progress(), [r for prepared in earlier for r in prepared.learnt])
    return model


def _score(case: tuple[Decoder, Day]) -> Json:
    model, day = deepcopy(case[0]), case[1]  # A decoder has running state, and workers may be threads.
    prepared = prepare(day.calibration, model.kind)
    return {
        "decoder": model.name,
        "recording": day.name,
        "days": day.number,
        **prepared.preparation.to_json(),
        "fixed": score_model(model, prepared.recordings).scores,
        "adapting": _adapting(model, prepared.recordings),
    }


def _adapting(model: Decoder, recordings: Sequence[Recording]) -> dict[str, float]:
    """One adapter follows the day's blocks, and learns nothing from bins that do not count."""
    adapter = adapter_for(model)
    seen = [
        replace(r, features=np.array(list(map(adapter.step, r.features, ~r.usable_bins)))) for r in recordings
    ]
    tested = score_model(model, seen)
    if model.kind != "velocity":
        return tested.scores
    steered = np.array(list(map(adapter.steer, tested.decoded)))
    edges = np.cumsum([len(piece) for recording in recordings for piece in recording.pieces()])[:-1]
    return score_stretches(model.kind, np.split(tested.truth, edges), np.split(steered, edges), tested.bin_s)


def _trend(model: Decoder, rows: list[Json]) -> Json:
    from scipy.stats import theilslopes  # One very bad day would tilt a least-squares line.

    # A correlation would hide the offsets and changes of scale that drift brings.
    key, title = ("r2", "R²") if model.kind == "velocity" else (BARS[model.kind].key, BARS[model.kind].title)
    days = np.array([row["days"] for row in rows])
    scores = {way: np.array([row[way][key] for row in rows]) for way in _WAYS}
    return {
        "decoder": model.name,
        "measure": key,
        "title": title,
        "recordings": len(rows),
        **{
            way: {
                "mean": float(own.mean()),
                "slope": float(theilslopes(own, days).slope) if np.ptp(days) else None,
            }
            for way, own in scores.items()
        },
        "p_adapting": signed_rank_p(scores["adapting"] - scores["fixed"]),
    }


def _facts(trend: Json, step: str) -> list[Fact]:
    facts = []
    for way, words in _WAYS.items():
        details = [f"mean of {trend['recordings']}"]
        if trend[way]["slope"] is not None:
            details.append(f"{trend[way]['slope']:+.2g} a {step}")
        if way == "adapting" and trend["recordings"] > 1:
            details.append(f"Wilcoxon p = {trend['p_adapting']:.2g} against not adapting")
        name = f"{trend['decoder']}, {words}: {trend['title']}"
        facts.append(Fact(name, f"{trend[way]['mean']:.2f}", ", ".join(details)))
    return facts


def _chart(trend: Json, rows: list[Json], step: str) -> Chart:
    series, days, title = [], [row["days"] for row in rows], trend["decoder"]
    for index, (way, words) in enumerate(_WAYS.items()):
        scores = np.array([row[way][trend["measure"]] for row in rows])
        if scores.min() < -1:  # R² has no floor, and one such day would flatten all the others.
            scores, title = scores.clip(-1), f"{trend['decoder']} (scores under -1 are drawn at -1)"
        series += [
            Series("line", days, scores, colour=PALETTE[index]),
            Series("points", days, scores, words.capitalize(), PALETTE[index], "os"[index]),
        ]
    label = f"{step.capitalize()}s since training" + " (order only)" * (step == "recording")
    return Chart(title, label, trend["title"], series)
