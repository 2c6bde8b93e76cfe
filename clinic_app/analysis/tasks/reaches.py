"""The result of a block of reaches."""

from typing import Self

import numpy as np

from clinic_app.analysis.chart import Chart, Fact, Series, milliseconds, percent
from clinic_app.analysis.score import Score, median
from clinic_app.analysis.tasks.cursor_paths import circles
from clinic_app.core.arrays import Array, stretches
from clinic_app.core.trial import Trial
from clinic_app.measures.paths import averaged, path_measures
from clinic_app.store.block import Block
from clinic_app.tasks.cursor import minimum_jerk

SETTLING_S = 0.7  # The start of a rest still holds the end of the reach.


class ReachScore(Score):
    """Against a straight, smooth reach of the same duration. Lengths are in workspace units."""

    gate: str | None
    time_to_target_s: float | None
    rest_drift_per_s: float
    position_rmse: float
    speed_rmse: float
    orthogonal_direction_changes: float
    movement_direction_changes: float
    movement_error: float
    movement_variability: float

    @classmethod
    def of(cls, block: Block) -> Self | None:
        """A cued reach succeeds if its decoded path touches the target."""
        if "decoded_velocity" not in block.columns or not (reaches := _reaches(block)):
            return None
        settings, bin_s = block.plan["settings"], block.layout.bin_s
        measures, hits = [], []
        for trial, path in reaches:
            target = trial.details["target"]
            ideal = np.outer([minimum_jerk((step + 1) / len(path)) for step in range(len(path))], target)
            measures.append(path_measures(path, ideal, bin_s))
            touched = (
                np.hypot(*(path - target).T).min() <= settings["target_radius"] + settings["cursor_radius"]
            )
            hits.append(trial.outcome == "success" if settings["control"] == "decoded" else bool(touched))
        steps = [np.hypot(*np.diff(path[round(SETTLING_S / bin_s) :], axis=0).T) for path in _rests(block)]
        return cls(
            trials=len(hits),
            success_rate=float(np.mean(hits)),
            gate=block.decoder_names.get("moving"),
            time_to_target_s=median(t.details["duration_s"] for t in block.trials if t.outcome == "success"),
            rest_drift_per_s=float(sum(map(np.sum, steps)) / max(sum(map(len, steps)), 1) / bin_s),
            **averaged(measures),
        )

    def condition(self) -> str:
        return f"{self.gate} gate" if self.gate else ""

    def facts(self) -> list[Fact]:
        """A width is the whole workspace's, 2 units."""
        changes = f"{self.orthogonal_direction_changes:.1f} / {self.movement_direction_changes:.1f}"
        took = f"in {milliseconds(self.time_to_target_s)}" if self.time_to_target_s else ""
        return [
            Fact("Success", percent(self.success_rate), took),
            Fact(
                "Drift at rest",
                f"{self.rest_drift_per_s / 2:.1%} a second",
                f"of the width; gate: {self.gate or 'none'}",
            ),
            Fact(
                "Off the line",
                f"{self.movement_error / 2:.1%}",
                f"of the width; varies by {self.movement_variability / 2:.1%}",
            ),
            Fact("Direction changes", changes, "a reach, along / across the line"),
            Fact("Position error", f"{self.position_rmse / 2:.1%}", "of the width (RMSE)"),
            Fact("Speed error", f"{self.speed_rmse / 2:.1%} a second", "of the width (RMSE)"),
        ]

    def charts(self, block: Block) -> list[Chart]:
        targets = np.array(sorted({tuple(trial.details["target"]) for trial in block.trials}))
        outline, gap = circles(targets, block.plan["settings"]["target_radius"]), [np.nan, np.nan]
        charts = []
        for title, paths in (("Reaches", [p for _, p in _reaches(block)]), ("Drift at rest", _rests(block))):
            points = np.vstack([gap, *(row for path in paths for row in (path, gap))])
            charts.append(Chart(title, series=[Series("line", *points.T), outline], square=True))
        return charts


def _reaches(block: Block) -> list[tuple[Trial, Array]]:
    """The way out, in each trial that counts."""
    found = []
    for trial in block.trials:
        if len(rows := trial.bins.start + np.flatnonzero(block.columns["phase"][trial.bins] == "out")):
            found.append((trial, _path(block, rows)))
    return found


def _rests(block: Block) -> list[Array]:
    spans = stretches(block.usable & (block.columns["phase"] == "rest"))
    return [_path(block, np.arange(span.start, span.stop)) for span in spans]


def _path(block: Block, rows: Array) -> Array:
    """From the origin, over consecutive rows: the cursor itself, or the decoder's version of a cued one."""
    settings, bin_s = block.plan["settings"], block.layout.bin_s
    if settings["control"] == "decoded":
        return np.asarray(block.columns["position"][rows])
    later = np.minimum(rows + round(settings["reaction_s"] / bin_s), len(block) - 1)
    return np.asarray(np.cumsum(block.columns["decoded_velocity"][later], axis=0) * bin_s)
