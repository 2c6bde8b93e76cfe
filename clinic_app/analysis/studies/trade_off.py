"""Accuracy and response time against the number of movements."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np

from clinic_app.analysis.chart import GREY, PALETTE, Chart, Fact, Series
from clinic_app.analysis.hands import TARGET_ACCURACY, TARGET_RESPONSE_S, responses, score_responses
from clinic_app.analysis.studies.sweep import Findings, Sweep
from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.recording import REST, Recording
from clinic_app.decoders.base import Decoder
from clinic_app.training.validation import cross_validate

MAX_MOVEMENTS = 8
_MEASURES = (
    ("accuracy", "Accuracy (%)", 100, TARGET_ACCURACY),
    ("response_time_s", "Response time (ms)", 1000, TARGET_RESPONSE_S),
)


def trade_off_study(
    decoders: Sequence[Decoder], recordings: Sequence[Recording], sweep: Sweep, excluded: Sequence[int] = ()
) -> Findings:
    """Every subset of the movements, with all rest kept: trained on the first two thirds, scored on the last."""
    if any(decoder.kind != "label" for decoder in decoders):
        raise UserError("The trade-off study needs decoders of hand movements, such as svm and dnn.")
    movements = sorted(
        {label for r in recordings for label in np.unique(r.column("label")).tolist()} - {REST}
    )
    if not 2 <= len(movements) <= MAX_MOVEMENTS:
        raise UserError(
            f"The trade-off study needs 2 to {MAX_MOVEMENTS} movements, and there are {len(movements)}."
        )
    subsets = [subset for size in range(1, len(movements) + 1) for subset in combinations(movements, size)]
    cases = [(decoder, subset) for decoder in decoders for subset in subsets]
    rows = sweep.map(partial(_score, recordings, excluded), cases, "Training on each set of movements")
    by_decoder = {
        decoder.name: [row for row in rows if row["decoder"] == decoder.name] for decoder in decoders
    }
    result = {
        "subsets": rows,
        "slopes": [
            slope
            for name, own in by_decoder.items()
            for key, *_ in _MEASURES
            if (slope := _slope(name, own, key))
        ],
        "comparisons": [
            test
            for pair in combinations(by_decoder, 2)
            for key, *_ in _MEASURES
            if (test := _paired(by_decoder, pair, key))
        ],
    }
    return Findings(
        result, _facts(result), [_chart(by_decoder, result["slopes"], *measure) for measure in _MEASURES]
    )


def _score(
    recordings: Sequence[Recording], excluded: Sequence[int], case: tuple[Decoder, tuple[str, ...]]
) -> Json:
    decoder, subset = case
    kept = [recording[np.isin(recording.column("label"), [REST, *subset])] for recording in recordings]
    tested = cross_validate(decoder, kept, folds=3, excluded=excluded, tested_folds=1)
    cues = responses(tested.truth, tested.decoded, tested.bin_s)
    timing = score_responses(cues, tested.bin_s) if cues else {"success_rate": None, "response_time_s": None}
    return {
        "decoder": decoder.name,
        "movements": list(subset),
        "accuracy": tested.scores["accuracy"],
        **timing,
    }


def _points(rows: list[Json], key: str) -> tuple[list[int], list[float]]:
    present = [row for row in rows if row[key] is not None]
    return [len(row["movements"]) for row in present], [row[key] for row in present]


def _slope(name: str, rows: list[Json], key: str) -> Json | None:
    from scipy.stats import linregress

    sizes, values = _points(rows, key)
    if len(set(sizes)) < 2 or len(sizes) < 3:
        return None
    fit = linregress(sizes, values)
    p = float(np.nan_to_num(fit.pvalue, nan=1))
    return {
        "decoder": name,
        "measure": key,
        "slope": float(fit.slope),
        "intercept": float(fit.intercept),
        "p": p,
    }


def _paired(by_decoder: dict[str, list[Json]], names: tuple[str, str], key: str) -> Json | None:
    from scipy.stats import wilcoxon

    pairs = zip(by_decoder[names[0]], by_decoder[names[1]], strict=True)
    gaps = [a[key] - b[key] for a, b in pairs if a[key] is not None and b[key] is not None]
    if not any(gaps):
        return None
    p = float(wilcoxon(gaps).pvalue)
    return {
        "decoders": list(names),
        "measure": key,
        "median_difference": float(np.median(gaps)),
        "pairs": len(gaps),
        "p": p,
    }


def _amount(key: str, value: float) -> str:
    return f"{100 * value:+.1f} points" if key == "accuracy" else f"{1000 * value:+.0f} ms"


def _facts(result: Json) -> list[Fact]:
    words = {"accuracy": "accuracy", "response_time_s": "response time"}
    slopes = [
        Fact(
            f"{s['decoder']}: {words[s['measure']]}",
            _amount(s["measure"], s["slope"]),
            f"for each added movement, p = {s['p']:.2g}",
        )
        for s in result["slopes"]
    ]
    return slopes + [
        Fact(
            f"{' less '.join(t['decoders'])}: {words[t['measure']]}",
            _amount(t["measure"], t["median_difference"]),
            f"Wilcoxon p = {t['p']:.2g}, {t['pairs']} sets",
        )
        for t in result["comparisons"]
    ]


def _chart(
    by_decoder: dict[str, list[Json]], slopes: list[Json], key: str, title: str, scale: int, target: float
) -> Chart:
    most = max(len(row["movements"]) for rows in by_decoder.values() for row in rows)
    ends = np.array([1, most])
    series = [Series("dashed", ends - 1, [scale * target] * 2, "Target", GREY)]
    for index, (name, rows) in enumerate(by_decoder.items()):
        (sizes, values), colour = _points(rows, key), PALETTE[index % len(PALETTE)]
        series.append(
            Series(
                "points",
                np.add(sizes, 0.1 * index - 1),
                np.multiply(values, scale),
                name,
                colour,
                "osdx"[index % 4],
            )
        )
        for line in (s for s in slopes if (s["decoder"], s["measure"]) == (name, key)):
            series.append(
                Series("line", ends - 1, scale * (line["intercept"] + line["slope"] * ends), colour=colour)
            )
    return Chart("", "Number of movements", title, series, [str(size + 1) for size in range(most)])
