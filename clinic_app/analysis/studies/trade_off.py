"""Accuracy and response time against the number of movements."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from clinic_app.analysis.chart import GREY, PALETTE, Chart, Fact, Series
from clinic_app.analysis.studies.inference import jackknife_p, ratio, signed_rank_p
from clinic_app.analysis.studies.subset_scores import Split, SubsetScores
from clinic_app.analysis.studies.sweep import Findings, Sweep
from clinic_app.analysis.tasks.hands import TARGET_ACCURACY, TARGET_RESPONSE_S
from clinic_app.core.arrays import Array, Json
from clinic_app.core.errors import UserError
from clinic_app.core.recording import REST
from clinic_app.decoders.base import Decoder
from clinic_app.training.preparation import Prepared

MAX_MOVEMENTS = 8
_MEASURES = (
    ("accuracy", "Accuracy (%)", 100, TARGET_ACCURACY),
    ("response_time_s", "Response time (ms)", 1000, TARGET_RESPONSE_S),
)
_SYMBOLS = "osdx"


def trade_off_study(decoders: Sequence[Decoder], prepared: Prepared, sweep: Sweep) -> Findings:
    """Every subset of the movements, with all rest kept.

    As in a session, a decoder learns aligned labels and is scored against the cues as they were shown.
    """
    if any(decoder.kind != "label" for decoder in decoders):
        raise UserError("The trade-off study needs decoders of hand movements, such as svm and dnn.")
    movements = sorted(
        {label for r in prepared.learnt for label in r.column("label")[r.usable_bins].tolist()} - {REST}
    )
    if not 2 <= len(movements) <= MAX_MOVEMENTS:
        raise UserError(
            f"The trade-off study needs 2 to {MAX_MOVEMENTS} movements, and there are {len(movements)}."
        )
    split = Split(prepared)
    subsets = [subset for size in range(1, len(movements) + 1) for subset in combinations(movements, size)]
    cases = [(decoder, subset) for decoder in decoders for subset in subsets]
    rows = sweep.map(split.score, cases, "Training on each set of movements")
    by_decoder = {decoder.name: [row for row in rows if row.decoder == decoder.name] for decoder in decoders}
    result = {
        "subsets": [row.to_json() for row in rows],
        "slopes": [
            found for own in by_decoder.values() for key, *_ in _MEASURES if (found := slope(own, key))
        ],
        "comparisons": [
            found
            for pair in combinations(by_decoder.values(), 2)
            for key, *_ in _MEASURES
            if (found := comparison(*pair, key))
        ],
    }
    charts = [_chart(by_decoder, result["slopes"], *measure) for measure in _MEASURES]
    return Findings(result, _facts(result), [*charts, _speed_chart(by_decoder)])


def _stacked(rows: Sequence[SubsetScores], key: str) -> tuple[Array, Array]:
    """Sums and counts, each subsets x trials."""
    return np.array([r.tallies[key].sums for r in rows]), np.array([r.tallies[key].counts for r in rows])


def slope(rows: Sequence[SubsetScores], key: str) -> Json | None:
    """The line through the subsets. They share their trials, so its error comes from leaving trials out."""
    sizes, (sums, counts) = np.array([len(row.movements) for row in rows]), _stacked(rows, key)
    counted = counts.any(axis=0)
    sums, counts = sums[:, counted], counts[:, counted]

    def line(trials: Array) -> Array:
        means = ratio(sums @ trials, counts @ trials)
        present = ~np.isnan(means)
        if present.sum() < 3 or len(set(sizes[present])) < 2:
            return np.full(2, np.nan)
        return np.polyfit(sizes[present], means[present], 1)

    trials = int(counted.sum())
    gradient, intercept = line(np.ones(trials, bool)).tolist()
    if np.isnan(gradient):
        return None
    return {
        "decoder": rows[0].decoder,
        "measure": key,
        "slope": gradient,
        "intercept": intercept,
        "trials": trials,
        "p": jackknife_p(lambda kept: float(line(kept)[0]), trials),
    }


def comparison(first: Sequence[SubsetScores], second: Sequence[SubsetScores], key: str) -> Json | None:
    """The test has one pair for each trial: its difference, averaged over the subsets that scored it."""
    by_subset = np.array([a.mean(key) - b.mean(key) for a, b in zip(first, second, strict=True)])
    by_subset = by_subset[~np.isnan(by_subset)]
    if not by_subset.any():
        return None
    gaps = ratio(*_stacked(first, key)) - ratio(*_stacked(second, key))
    by_trial = np.nanmean(gaps[:, ~np.isnan(gaps).all(axis=0)], axis=0)
    return {
        "decoders": [first[0].decoder, second[0].decoder],
        "measure": key,
        "median_difference": float(np.median(by_subset)),
        "pairs": len(by_subset),
        "trials": len(by_trial),
        "p": signed_rank_p(by_trial),
    }


def _amount(key: str, value: float) -> str:
    return f"{100 * value:+.1f} points" if key == "accuracy" else f"{1000 * value:+.0f} ms"


def _facts(result: Json) -> list[Fact]:
    words = {"accuracy": "accuracy", "response_time_s": "response time"}
    slopes = [
        Fact(
            f"{s['decoder']}: {words[s['measure']]}",
            _amount(s["measure"], s["slope"]),
            f"for each added movement, p = {s['p']:.2g} over {s['trials']} trials",
        )
        for s in result["slopes"]
    ]
    return slopes + [
        Fact(
            f"{' less '.join(t['decoders'])}: {words[t['measure']]}",
            _amount(t["measure"], t["median_difference"]),
            f"Wilcoxon p = {t['p']:.2g} over {t['trials']} trials",
        )
        for t in result["comparisons"]
    ]


def _points(index: int, name: str, x: Array, y: Array) -> Series:
    present = ~np.isnan(x + y)
    colour, symbol = PALETTE[index % len(PALETTE)], _SYMBOLS[index % len(_SYMBOLS)]
    return Series("points", x[present], y[present], name, colour, symbol)


def _means(rows: list[SubsetScores], key: str) -> Array:
    return np.array([row.mean(key) for row in rows])


def _chart(
    by_decoder: dict[str, list[SubsetScores]],
    slopes: list[Json],
    key: str,
    title: str,
    scale: int,
    target: float,
) -> Chart:
    most = max(len(row.movements) for rows in by_decoder.values() for row in rows)
    ends = np.array([1, most])
    series = [Series("dashed", ends - 1, [scale * target] * 2, "The paper's aim", GREY)]
    for index, (name, rows) in enumerate(by_decoder.items()):
        places = np.array([len(row.movements) for row in rows]) + 0.1 * index - 1
        series.append(points := _points(index, name, places, scale * _means(rows, key)))
        for line in (s for s in slopes if (s["decoder"], s["measure"]) == (name, key)):
            fitted = scale * (line["intercept"] + line["slope"] * ends)
            series.append(Series("line", ends - 1, fitted, colour=points.colour))
    return Chart("", "Number of movements", title, series, [str(size + 1) for size in range(most)])


def _speed_chart(by_decoder: dict[str, list[SubsetScores]]) -> Chart:
    series = [
        _points(index, name, 100 * _means(rows, "accuracy"), 1000 * _means(rows, "response_time_s"))
        for index, (name, rows) in enumerate(by_decoder.items())
    ]
    return Chart("One point for each set of movements", "Accuracy (%)", "Response time (ms)", series)
