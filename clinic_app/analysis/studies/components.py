"""The grasp component map: which stretches of time round a grasp the signal marks out."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from clinic_app.analysis.chart import GREY, PALETTE, Chart, Fact, Series
from clinic_app.analysis.studies.sweep import Findings, Sweep
from clinic_app.core.arrays import Array, Json
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Recording
from clinic_app.decoders.click.base import click_events
from clinic_app.decoders.click.sustained_lda import SustainedLda
from clinic_app.decoders.click.window_search import score_windows, window_labels
from clinic_app.decoders.numerics.folds import assign_folds
from clinic_app.decoders.numerics.lda import fit_lda
from clinic_app.features.smoothing import Exponential

STEP_S, BEFORE_S, AFTER_S, LONGEST_HOLD_S = 0.1, 1.0, 1.5, 5.0
NAMES = ("onset", "release", "sustained")
SHUFFLES, CHANCE_P = 39, 0.05


def component_study(recordings: Sequence[Recording], sweep: Sweep, excluded: Sequence[int] = ()) -> Findings:
    recordings, bin_s = [piece for r in recordings for piece in r.pieces()], recordings[0].bin_s
    onsets, releases = click_events(recordings)
    onsets = onsets[onsets < releases.max(initial=-1)]
    if len(onsets) < 6:
        raise UserError(f"The component map needs at least 6 clicks, and there are {len(onsets)}.")
    hold_s = min(
        LONGEST_HOLD_S, float(np.median(releases[np.searchsorted(releases, onsets)] - onsets)) * bin_s
    )
    decoder = SustainedLda().fit(recordings, excluded=excluded)
    smooth = Exponential(decoder.settings.smoothing_s, bin_s).batch
    factors = (
        np.vstack([smooth(decoder.standardise(r.features)) for r in recordings]) @ decoder.params["factors"]
    )
    edges_s = np.arange(-BEFORE_S, hold_s + AFTER_S + STEP_S / 2, STEP_S).round(6)
    first, last = np.triu_indices(len(edges_s), 1)
    windows_s = np.column_stack([edges_s[first], edges_s[last]])
    work = partial(_score, factors, assign_folds(recordings, 10), bin_s)
    cases = [(onsets, some) for some in np.array_split(windows_s, 8)]
    mcc = np.concatenate(sweep.map(work, cases, "Scoring each window", (0, 0.2)))
    lowest = np.array([mcc[last - first == size].min() for size in range(1, len(edges_s))])[last - first - 1]
    adjusted = (mcc - lowest) / np.maximum(1 - lowest, 1e-12)
    regions = _regions(windows_s, hold_s, float(np.median(np.diff(onsets))) * bin_s)
    peaks = {name: int(np.where(region, adjusted, -np.inf).argmax()) for name, region in regions.items()}

    # Any region has a best window, so a peak is held against the best that the same search finds by chance.
    searched = np.any(list(regions.values()), axis=0)
    cases = [(times, windows_s[searched]) for times in _shuffled(onsets, len(factors))]
    chance = np.array(sweep.map(work, cases, "Scoring shuffled click times", (0.2, 1)))
    beaten = {
        name: int((chance[:, region[searched]].max(axis=1, initial=0) >= mcc[peaks[name]]).sum())
        for name, region in regions.items()
    }
    chance_p = {name: (1 + count) / (1 + SHUFFLES) for name, count in beaten.items()}

    offsets = np.arange(round(-BEFORE_S / bin_s), round((hold_s + AFTER_S) / bin_s))
    around = np.clip(onsets[:, None] + offsets, 0, len(factors) - 1)
    traces = {}
    for name, peak in peaks.items():
        axis = fit_lda(factors, window_labels(onsets, windows_s[peak], bin_s, len(factors)))[0]
        traces[name] = (factors @ axis / np.linalg.norm(axis))[around]
    result = _result(windows_s, adjusted, peaks, traces, chance_p) | {"hold_s": hold_s, "clicks": len(onsets)}
    image = np.full((len(edges_s),) * 2, np.nan)
    image[last, first] = adjusted
    return Findings(result, _facts(result), _charts(result, image, edges_s, offsets * bin_s, traces))


def _score(factors: Array, folds: Array, bin_s: float, case: tuple[Array, Array]) -> Array:
    onsets, windows_s = case
    return score_windows(factors, onsets, windows_s, folds, bin_s, thresholds=np.array([0.5]))[:, 0]


def _shuffled(onsets: Array, bins: int) -> Array:
    """Shuffles x clicks. Each click moves on its own, since one shift of regular cues would leave them aligned."""
    half = np.median(np.diff(onsets)) / 2
    moves = np.random.default_rng(0).uniform(-half, half, (SHUFFLES, len(onsets))).round().astype(int)
    return np.sort((onsets + moves) % bins, axis=1)


def _regions(windows_s: Array, hold_s: float, spacing_s: float) -> dict[str, Array]:
    """The short windows near each end of the grasp, and those that span most of it."""
    centres_s, widths_s = windows_s.mean(axis=1), windows_s[:, 1] - windows_s[:, 0]
    short = widths_s <= min(1.0, max(hold_s / 2, 2 * STEP_S))
    regions = (
        short & (np.abs(centres_s) <= 1) & (centres_s < hold_s),
        short & (centres_s >= hold_s - STEP_S) & (centres_s <= hold_s + 1),
        # A window that reaches the next click's leaves almost no bin outside, and its score means nothing.
        (widths_s >= 0.75 * hold_s) & (widths_s <= max(0.9 * spacing_s, hold_s + STEP_S)),
    )
    return dict(zip(NAMES, regions, strict=True))


def _result(
    windows_s: Array,
    adjusted: Array,
    peaks: dict[str, int],
    traces: dict[str, Array],
    chance_p: dict[str, float],
) -> Json:
    from scipy.stats import ttest_rel

    swings = {name: np.ptp(trace, axis=1) for name, trace in traces.items()}
    return {
        "components": {
            name: {
                "window_s": windows_s[peak].tolist(),
                "adjusted_mcc": float(adjusted[peak]),
                "p_against_chance": chance_p[name],
                "above_chance": chance_p[name] <= CHANCE_P,
                "median_swing": float(np.median(swings[name])),
                "p_against_sustained": None
                if peak == peaks["sustained"]
                else float(ttest_rel(swings[name], swings["sustained"]).pvalue),
            }
            for name, peak in peaks.items()
        }
    }


def _facts(result: Json) -> list[Fact]:
    facts = []
    for name, own in result["components"].items():
        if not own["above_chance"]:
            detail = f"the best window is not above chance (p = {own['p_against_chance']:.2g})"
            facts.append(Fact(name.capitalize(), "Not found", detail))
            continue
        test = (
            ""
            if own["p_against_sustained"] is None
            else f", p = {own['p_against_sustained']:.1g} against sustained"
        )
        detail = f"score {own['adjusted_mcc']:.2f}, swing {own['median_swing']:.1f}{test}"
        facts.append(Fact(name.capitalize(), "{:g} to {:g} s".format(*own["window_s"]), detail))
    return facts


def _charts(
    result: Json, image: Array, edges_s: Array, times_s: Array, traces: dict[str, Array]
) -> list[Chart]:
    found = {name: own["window_s"] for name, own in result["components"].items() if own["above_chance"]}
    span = (edges_s[0] - STEP_S / 2, edges_s[-1] + STEP_S / 2)
    means = [trace.mean(axis=0) for trace in traces.values()]
    lines = [
        Series("line", times_s, mean, name.capitalize() + " (chance)" * (name not in found), colour)
        for name, mean, colour in zip(NAMES, means, PALETTE, strict=False)
    ]
    low, high, hold_s = np.min(means), np.max(means), result["hold_s"]
    lines.append(Series("dashed", [0, 0, hold_s, hold_s], [low, high, high, low], "Grasp", GREY))
    marks = [Series("points", [start], [end], colour=PALETTE[1], symbol="d") for start, end in found.values()]
    return [
        Chart(
            "Adjusted MCC (darker is higher)",
            "Window start (s)",
            "Window end (s)",
            marks,
            image=image,
            extent=(*span, *span),
        ),
        Chart("Mean projection on each axis", "Time from click (s)", "", lines),
    ]
