"""A selection decoder's timing: when to start counting, for how long, and how that depends on the units."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from clinic_app.analysis.studies.sweep import Findings, Sweep
from clinic_app.analysis.studies.window_figures import TUNED_P, window_charts, window_facts
from clinic_app.analysis.studies.window_trials import (
    Trials,
    capacities_bits,
    held_out_confusions,
    tuned_units,
)
from clinic_app.core.arrays import Array, Json
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.selection.base import SelectionDecoder, Windows, trial_bins
from clinic_app.measures.information import OVERHEAD_S

T_INT_MS = (20, 40, 60, 80, 100, 130, 160, 200, 250, 300, 400, 500, 650)
ONSET_SPAN_MS = 2000
SKIPS = 12
SIZES = 8
CHANCE_DRAWS = 40
MEASURES = ("accuracy", "itrc_bits_per_s", "chance_itrc_bits_per_s")


def window_study(
    decoder: Decoder, recordings: Sequence[Recording], sweep: Sweep, excluded: Sequence[int] = ()
) -> Findings:
    """A curve's points are scored on the same trials: the longer half or more, which hold its longest window.

    T_skip is measured unless the decoder's settings state it.
    """
    if not isinstance(decoder, SelectionDecoder):
        raise UserError("The window study needs a selection decoder, such as poisson.")
    settings, bin_ms = decoder.settings, recordings[0].bin_s * 1000
    sweep.progress(0, "Finding when the response begins")
    # Fitted to one bin a trial, only to check the recordings and to scale their channels.
    scaler = type(decoder)(settings.model_copy(update={"t_skip_ms": 0, "t_int_ms": bin_ms}))
    scaler.fit(recordings, excluded=excluded)
    usual = int(np.median([len(bins) for recording in recordings for bins in trial_bins(recording)]))
    stated = "t_skip_ms" in settings.model_fields_set
    early = Trials.lasting(min(usual, max(1, round(ONSET_SPAN_MS / bin_ms))), scaler, recordings)
    skip = settings.window(recordings[0].bin_s).start if stated else early.onset()
    widths = sorted({bins for ms in T_INT_MS if skip + (bins := max(1, round(ms / bin_ms))) <= usual})
    if not widths:
        raise UserError(
            f"The trials are too short for anything to be counted after {skip * bin_ms:g} ms. Lower t_skip_ms."
        )
    trials = Trials.lasting(skip + widths[-1], scaler, recordings)
    cases = [(skip, trials.windows(skip, bins)) for bins in widths]
    times_ms = [round(bins * bin_ms, 3) for bins in widths]

    channels = trials.z.shape[2]
    with_all = partial(_score, scaler, np.arange(channels)[None], np.array([channels]))
    by_time = np.array(sweep.map(with_all, cases, "Trying each counting time", (0.1, 0.25)))[:, 0]
    best = best_timing(by_time, settings.study_accuracy)

    span = early.z.shape[1]
    probe = min(widths[best], max(1, span // 4))  # Short enough to be slid along the trial.
    skips = np.unique(np.linspace(0, span - probe, SKIPS).round().astype(int)).tolist()
    slid = [(start, early.windows(start, probe)) for start in skips]
    by_skip = np.array(sweep.map(with_all, slid, "Trying each waiting time", (0.25, 0.4)))[:, 0]

    tuned = tuned_units(cases[-1][1], TUNED_P)
    sizes, grid = np.arange(0), np.empty((len(widths), 0, len(MEASURES)))
    if len(tuned) >= 2:
        sizes = np.unique(np.geomspace(2, len(tuned), SIZES).round().astype(int))
        orders = np.random.default_rng(0).permuted(np.tile(tuned, (settings.study_subsets, 1)), axis=1)
        grid = np.array(
            sweep.map(partial(_score, scaler, orders, sizes), cases, "Leaving units out", (0.4, 1))
        )
    result = {
        "best_t_skip_ms": round(skip * bin_ms, 3),
        "t_skip_measured": not stated,
        "best_t_int_ms": times_ms[best],
        "wanted_accuracy": settings.study_accuracy,
        "tuned_units": len(tuned),
        "subsets": settings.study_subsets,
        "by_t_int": _rows(by_time, t_int_ms=times_ms),
        "by_t_skip": _rows(
            by_skip,
            t_skip_ms=[round(start * bin_ms, 3) for start in skips],
            t_int_ms=[round(probe * bin_ms, 3)] * len(skips),
        ),
        "by_units": _rows(
            grid[best],
            units=sizes.tolist(),
            best_t_int_ms=[times_ms[best_timing(scores, 0)] for scores in grid.swapaxes(0, 1)],
        ),
        "by_units_and_t_int": [
            row
            for index, size in enumerate(sizes.tolist())
            for row in _rows(grid[:, index], units=[size] * len(widths), t_int_ms=times_ms)
        ],
    }
    return Findings(result, window_facts(result), window_charts(result))


def best_timing(scores: Array, wanted_accuracy: float) -> int:
    """Of the rows of `MEASURES` that are accurate enough, the fastest. Failing any, the most accurate."""
    accuracy, itrc, chance = scores.T
    if accuracy.max() < wanted_accuracy:
        return int(accuracy.argmax())
    # Chance alone gives a short window a high ITRC, so the fastest is the one that is furthest above chance.
    return int(np.where(accuracy >= wanted_accuracy, itrc - chance, -np.inf).argmax())


def _score(decoder: SelectionDecoder, orders: Array, sizes: Array, case: tuple[int, Windows]) -> Array:
    """Sizes x `MEASURES`, averaged over the orders."""
    skip, windows = case
    counts = held_out_confusions(decoder, orders, sizes, windows)
    trial_s = (skip + windows.bins) * decoder.layout.bin_s + OVERHEAD_S
    shares = counts[np.arange(CHANCE_DRAWS) % len(orders)].sum(axis=-2, keepdims=True) / len(windows.labels)
    by_chance = np.random.default_rng(0).multinomial(np.bincount(windows.labels), shares)
    accuracy = np.trace(counts, axis1=-2, axis2=-1).mean(axis=0) / len(windows.labels)
    return np.column_stack(
        [accuracy, *(capacities_bits(c).mean(axis=0) / trial_s for c in (counts, by_chance))]
    )


def _rows(scores: Array, **places: Sequence[float]) -> list[Json]:
    columns = {**places, **dict(zip(MEASURES, scores.T.tolist(), strict=True))}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
