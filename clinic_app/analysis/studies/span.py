"""Training on reaches alone against training on reaches and rest."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from clinic_app.analysis.chart import PALETTE, Chart, Fact, box_series
from clinic_app.analysis.studies.inference import ratio, signed_rank_p
from clinic_app.analysis.studies.sweep import Findings, Sweep
from clinic_app.core.arrays import Array, Json, stretches
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.numerics.folds import assign_folds
from clinic_app.decoders.numerics.movement import moving_labels
from clinic_app.training.preparation import Prepared
from clinic_app.training.route import evaluate

SPANS = {"reach": "Reaches alone", "reach-and-rest": "Reaches and rest"}
STRETCHES = 20  # Neighbouring reaches share their drift, so the test's units are longer than one reach.
FOLDS, MIN_BINS = 5, 20
_MEASURES = {
    "reach_position_rmse": "position error in reaches",
    "reach_speed_rmse": "speed error in reaches",
    "rest_speed_rmse": "speed error at rest",
}


def span_study(decoders: Sequence[Decoder], prepared: Prepared, sweep: Sweep) -> Findings:
    """Both ways of training are scored on the same held-out bins, reaches and rest apart."""
    for decoder in decoders:
        if decoder.kind != "velocity" or "span" not in type(decoder.settings).model_fields:
            raise UserError(
                f"The span study needs velocity decoders with a 'span' setting, such as kalman, not {decoder.name}."
            )
    recordings = prepared.recordings
    usable = np.concatenate([recording.usable_bins for recording in recordings])
    moving = np.concatenate([moving_labels(recording) for recording in recordings])
    if min((moving & usable).sum(), (~moving & usable).sum()) < MIN_BINS:
        raise UserError(f"The span study needs at least {MIN_BINS} bins each of reaching and of rest.")
    stretch = assign_folds(recordings, STRETCHES)[usable]
    lengths = [len(piece) for recording in recordings for piece in recording.pieces()]
    reaches = [
        slice(first + own.start, first + own.stop)
        for first, length in zip(np.cumsum([0, *lengths]), lengths, strict=False)
        for own in stretches(moving[usable][first : first + length])
    ]
    variants = [
        type(decoder)(decoder.settings.model_copy(update={"span": span}))
        for decoder in decoders
        for span in SPANS
    ]
    work = partial(_errors, prepared, reaches, stretch)
    errors = sweep.map(work, variants, "Training with and without rest")
    pairs = {d.name: pair for d, *pair in zip(decoders, errors[::2], errors[1::2], strict=True)}
    rows = [
        _comparison(name, key, alone[key], both[key])
        for name, (alone, both) in pairs.items()
        for key in _MEASURES
    ]
    unit = recordings[0].velocity_unit
    result = {"reaches": len(reaches), "velocity_unit": unit, "comparisons": rows}
    return Findings(result, list(map(_fact, rows)), [_chart(pairs, key, unit) for key in _MEASURES])


def _errors(prepared: Prepared, reaches: list[slice], stretch: Array, decoder: Decoder) -> dict[str, Array]:
    """Each measure's RMSE in each stretch that has such bins. A path starts afresh at each reach."""
    tested = evaluate(decoder, prepared, FOLDS, Progress())
    speed = np.hypot(*tested.decoded.T) - np.hypot(*tested.truth.T)
    position, moving = np.zeros(len(speed)), np.zeros(len(speed), bool)
    for reach in reaches:
        position[reach] = (
            np.hypot(*np.cumsum(tested.decoded[reach] - tested.truth[reach], axis=0).T) * tested.bin_s
        )
        moving[reach] = True

    def rmse(error: Array, bins: Array) -> Array:
        counts = np.bincount(stretch[bins])
        return np.asarray(
            np.sqrt(ratio(np.bincount(stretch[bins], np.square(error[bins])), counts))[counts > 0]
        )

    return {
        "reach_position_rmse": rmse(position, moving),
        "reach_speed_rmse": rmse(speed, moving),
        "rest_speed_rmse": rmse(speed, ~moving),
    }


def _comparison(name: str, key: str, alone: Array, both: Array) -> Json:
    return {
        "decoder": name,
        "measure": key,
        "reach": float(alone.mean()),
        "reach_and_rest": float(both.mean()),
        "stretches": len(alone),
        "p": signed_rank_p(alone - both),
    }


def _fact(row: Json) -> Fact:
    return Fact(
        f"{row['decoder']}: {_MEASURES[row['measure']]}",
        f"{row['reach']:.3g} against {row['reach_and_rest']:.3g}",
        f"trained without rest against with it, Wilcoxon p = {row['p']:.2g} over {row['stretches']} stretches",
    )


def _chart(pairs: dict[str, list[dict[str, Array]]], key: str, velocity_unit: str) -> Chart:
    series = []
    for side, title in enumerate(SPANS.values()):
        places, groups = (
            np.arange(len(pairs)) + 0.36 * side - 0.18,
            [pair[side][key] for pair in pairs.values()],
        )
        series += box_series(title, places, groups, PALETTE[side], "os"[side])
    unit = velocity_unit.removesuffix("/s") if "position" in key else velocity_unit
    label = f"RMSE ({unit})" if unit else "RMSE"
    return Chart(
        _MEASURES[key].capitalize(),
        "Decoder, and what it was trained on",
        label,
        series,
        list(pairs),
        x_range=(-0.6, len(pairs) - 0.4),
    )
