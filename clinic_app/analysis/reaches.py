"""Scores and figures of a block of reaches."""

import numpy as np

from clinic_app.analysis.chart import Chart, Fact, Series, milliseconds, percent
from clinic_app.analysis.game_figures import circles
from clinic_app.analysis.games import median
from clinic_app.core.arrays import Array, Json, stretches
from clinic_app.measures.paths import averaged, path_measures
from clinic_app.store.block import Block
from clinic_app.tasks.cursor import minimum_jerk

SETTLING_S = 0.7  # The start of a rest still holds the end of the reach.


def _decoded_paths(block: Block, phase: str) -> list[Array]:
    """Each stretch of a phase, from the origin: the cursor itself, or the decoder's version of a cued one."""
    spans = stretches(block.active("phase") == phase)
    if block.plan["settings"]["control"] == "decoded":
        return [path for span in spans if len(path := block.active("position")[span]) > 1]
    lag = round(block.plan["settings"]["reaction_s"] / block.layout.bin_s)
    velocity = np.roll(block.active("decoded_velocity"), -lag, axis=0)
    return [np.cumsum(velocity[span], axis=0) * block.layout.bin_s for span in spans]


def score_reaches(block: Block) -> Json:
    """Against a straight, smooth reach of the same duration. A cued reach succeeds if its decoded path touches."""
    if "decoded_velocity" not in block.columns:
        return {}
    settings, bin_s, trials = block.plan["settings"], block.layout.bin_s, block.named("trial")
    measures, hits = [], []
    for trial, path in zip(trials, _decoded_paths(block, "out"), strict=False):
        ideal = np.outer([minimum_jerk((step + 1) / len(path)) for step in range(len(path))], trial["target"])
        measures.append(path_measures(path, ideal, bin_s))
        touched = (
            np.hypot(*(path - trial["target"]).T).min()
            <= settings["target_radius"] + settings["cursor_radius"]
        )
        hits.append(trial["outcome"] == "success" if "outcome" in trial else bool(touched))
    if not hits:
        return {}
    steps = [
        np.hypot(*np.diff(path[round(SETTLING_S / bin_s) :], axis=0).T)
        for path in _decoded_paths(block, "rest")
    ]
    return {
        "success_rate": float(np.mean(hits)),
        "gate": block.decoder_names.get("moving"),
        "time_to_target_s": median(t["duration_s"] for t in trials if t.get("outcome") == "success"),
        "rest_drift_per_s": float(np.concatenate(steps).sum() / max(sum(map(len, steps)), 1) / bin_s),
        **averaged(measures),
    }


def reach_facts(result: Json) -> list[Fact]:
    """A width is the whole workspace's, 2 units."""
    changes = f"{result['orthogonal_direction_changes']:.1f} / {result['movement_direction_changes']:.1f}"
    return [
        Fact(
            "Success",
            percent(result["success_rate"]),
            f"in {milliseconds(result['time_to_target_s'])}" if result["time_to_target_s"] else "",
        ),
        Fact(
            "Drift at rest",
            f"{result['rest_drift_per_s'] / 2:.1%} a second",
            f"of the width; gate: {result['gate'] or 'none'}",
        ),
        Fact(
            "Off the line",
            f"{result['movement_error'] / 2:.1%}",
            f"of the width; varies by {result['movement_variability'] / 2:.1%}",
        ),
        Fact("Direction changes", changes, "a reach, along / across the line"),
        Fact("Position error", f"{result['position_rmse'] / 2:.1%}", "of the width (RMSE)"),
        Fact("Speed error", f"{result['speed_rmse'] / 2:.1%} a second", "of the width (RMSE)"),
    ]


def reach_charts(block: Block, result: Json) -> list[Chart]:
    targets = np.array(sorted({tuple(trial["target"]) for trial in block.named("trial")}))
    charts = []
    for title, phase in (("Reaches", "out"), ("Drift at rest", "rest")):
        points = np.vstack([row for path in _decoded_paths(block, phase) for row in (path, [np.nan, np.nan])])
        series = [
            Series("line", points[:, 0], points[:, 1]),
            circles(targets, block.plan["settings"]["target_radius"]),
        ]
        charts.append(Chart(title, series=series, square=True))
    return charts
