"""Selection accuracy and ITRC against the counting time, and against the number of units."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from clinic_app.analysis.chart import GREY, PALETTE, Chart, Fact, Series, percent
from clinic_app.analysis.studies.sweep import Findings, Sweep
from clinic_app.core.arrays import Array, Json
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.selection.base import SelectionDecoder, trial_bins
from clinic_app.training.validation import cross_validate

T_INT_MS = (20, 40, 60, 80, 100, 130, 160, 200, 250, 300, 400, 500)
SUBSETS = 4
TUNED_P = 0.05


def window_study(
    decoder: Decoder, recordings: Sequence[Recording], sweep: Sweep, excluded: Sequence[int] = ()
) -> Findings:
    """Every point is scored on the same trials: the longer half or more, which hold the longest window."""
    if not isinstance(decoder, SelectionDecoder):
        raise UserError("The window study needs a selection decoder, such as poisson.")
    bin_ms, skip_ms = recordings[0].bin_s * 1000, decoder.settings.t_skip_ms
    lengths = [len(bins) for recording in recordings for bins in trial_bins(recording)]
    fitting = sorted({max(1, round(ms / bin_ms)) for ms in T_INT_MS})
    fitting = [bins for bins in fitting if round(skip_ms / bin_ms) + bins <= np.median(lengths or [0])]
    if not fitting:
        raise UserError(
            f"The trials are too short for anything to be counted after {skip_ms:g} ms. Lower t_skip_ms."
        )
    trimmed = [_trimmed(recording, round(skip_ms / bin_ms) + fitting[-1]) for recording in recordings]
    times_ms = [round(bins * bin_ms, 3) for bins in fitting]
    by_time = sweep.map(
        partial(_score, decoder, trimmed),
        [(ms, excluded) for ms in times_ms],
        "Trying each counting time",
        (0, 0.4),
    )
    # Chance alone gives a short window a high ITRC, so the best is the one that is furthest above chance.
    best = int(np.argmax([row["itrc_bits_per_s"] - row["chance_itrc_bits_per_s"] for row in by_time]))

    everything = np.arange(len(recordings[0].layout.channels))
    tuned = np.setdiff1d(_tuned_units(decoder, trimmed), excluded)
    sizes = np.unique(np.geomspace(2, len(tuned), 6).round().astype(int)).tolist() if len(tuned) >= 2 else []
    rng = np.random.default_rng(0)
    cases = [
        (times_ms[best], np.setdiff1d(everything, rng.choice(tuned, size, replace=False)))
        for size in sizes
        for _ in range(SUBSETS)
    ]
    dropped = sweep.map(partial(_score, decoder, trimmed), cases, "Leaving units out", (0.4, 1))
    by_units = [
        {
            "units": size,
            **{key: float(np.mean([s[key] for s in dropped[i * SUBSETS :][:SUBSETS]])) for key in by_time[0]},
        }
        for i, size in enumerate(sizes)
    ]
    result = {
        "best_t_int_ms": times_ms[best],
        "tuned_units": len(tuned),
        "by_t_int": [{"t_int_ms": ms, **scores} for ms, scores in zip(times_ms, by_time, strict=True)],
        "by_units": by_units,
    }
    return Findings(result, _facts(result, by_time[best]), _charts(result))


def _trimmed(recording: Recording, bins: int) -> Recording:
    return recording[
        np.concatenate([own[:bins] for own in trial_bins(recording) if len(own) >= bins] or [np.arange(0)])
    ]


def _score(decoder: Decoder, recordings: list[Recording], case: tuple[float, Sequence[int]]) -> Json:
    trial = type(decoder)(decoder.settings.model_copy(update={"t_int_ms": case[0]}))
    scores = cross_validate(trial, recordings, excluded=case[1]).scores
    return {key: scores[key] for key in ("accuracy", "itrc_bits_per_s", "chance_itrc_bits_per_s")}


def _tuned_units(decoder: Decoder, recordings: list[Recording]) -> Array:
    from scipy.stats import f_oneway

    start = decoder.settings.window(recordings[0].bin_s).start
    channels = len(recordings[0].layout.channels)
    means = np.array(
        [
            np.nan_to_num(r.features[b[start:]]).reshape(-1, channels).mean(axis=0)
            for r in recordings
            for b in trial_bins(r)
        ]
    )
    labels = np.concatenate([decoder.truth(recording) for recording in recordings])
    varying = np.flatnonzero(means.std(axis=0) > 0)
    return np.asarray(
        varying[
            f_oneway(*(means[labels == label][:, varying] for label in np.unique(labels))).pvalue < TUNED_P
        ]
    )


def _facts(result: Json, best: Json) -> list[Fact]:
    return [
        Fact("Best counting time", f"{result['best_t_int_ms']:g} ms", "the ITRC is furthest above chance"),
        Fact(
            "At that time",
            f"{best['itrc_bits_per_s']:.1f} bit/s",
            f"{percent(best['accuracy'])} right, on held-out trials",
        ),
        Fact("Tuned units", str(result["tuned_units"]), f"ANOVA p < {TUNED_P:g}"),
    ]


def _charts(result: Json) -> list[Chart]:
    charts = []
    for rows, key, name in (
        (result["by_t_int"], "t_int_ms", "Counting time (ms)"),
        (result["by_units"], "units", "Tuned units used"),
    ):
        for measure, title, scale, colour in (
            ("accuracy", "Right (%)", 100, PALETTE[0]),
            ("itrc_bits_per_s", "ITRC (bit/s)", 1, PALETTE[1]),
        ):
            x, y = [row[key] for row in rows], [scale * row[measure] for row in rows]
            series = [Series("line", x, y, colour=colour), Series("points", x, y, colour=colour)]
            if scale == 1:
                series.append(
                    Series("dashed", x, [row["chance_itrc_bits_per_s"] for row in rows], colour=GREY)
                )
            charts.append(Chart("" if scale != 1 else "Dashed: chance", name, title, series))
    return charts
