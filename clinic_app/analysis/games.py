"""Scores of the point-and-click and click-and-drag games."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable

from clinic_app.core.arrays import Json
from clinic_app.core.scene import Point


def median(values: Iterable[float | None]) -> float | None:
    """Of the values that exist; None if there are none."""
    present = [value for value in values if value is not None]
    return float(statistics.median(present)) if present else None


def rotated(point: Point, target: Point) -> list[float]:
    """Where `point` would be if its trial's target had been to the right."""
    angle = math.atan2(target[1], target[0])
    cos, sin = math.cos(angle), math.sin(angle)
    return [round(point[0] * cos + point[1] * sin, 4), round(point[1] * cos - point[0] * sin, 4)]


def score_game(trials: list[Json]) -> Json:
    """From a block's `trial` events. An early click fails a trial only under the strict count."""
    won = [trial for trial in trials if trial["outcome"] == "success"]
    minutes = sum(trial["duration_s"] for trial in trials) / 60
    return {
        "success_rate": len(won) / len(trials),
        "strict_success_rate": sum(not trial["early_clicks"] for trial in won) / len(trials),
        "successes_per_minute": len(won) / minutes,
        "clicks_per_trial": sum(len(trial["clicks"]) for trial in trials) / len(trials),
        "click_latency_s": median(trial["click_latency_s"] for trial in won),
        "release_latency_s": median(trial["release_latency_s"] for trial in won),
        "early_click_trials": sum(bool(trial["early_clicks"]) for trial in trials),
        "outcomes": dict(Counter(trial["outcome"] for trial in trials)),
        "click_locations": [
            {
                "at": rotated(click, trial["target"]),
                "outcome": "early" if index < trial["early_clicks"] else trial["outcome"],
            }
            for trial in trials
            for index, click in enumerate(trial["clicks"])
        ],
    }
