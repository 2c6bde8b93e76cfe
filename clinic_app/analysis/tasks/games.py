"""The result of the point-and-click and click-and-drag games."""

import math
from collections import Counter
from typing import Self

import numpy as np
from pydantic import BaseModel, Field

from clinic_app.analysis.chart import PALETTE, Chart, Fact, Series, milliseconds, percent
from clinic_app.analysis.score import Score, Trend, latency_trend, median
from clinic_app.analysis.tasks.cursor_paths import circles, path_chart
from clinic_app.core.arrays import Json
from clinic_app.core.scene import Point
from clinic_app.store.block import Block

MOST_CLICKS = 5  # The histogram's last bar holds this many or more.
_MARKS = (
    ("Success", ("success",), PALETTE[0], "o"),
    ("Early", ("early",), PALETTE[1], "x"),
    ("Lost", ("drop", "drag-out", "timeout"), PALETTE[3], "s"),
)
_FAILURES = {"drop": "dropped", "drag-out": "slid off", "timeout": "out of time"}


class Place(BaseModel, frozen=True):
    """Where a click or a release fell, turned so that its target is on the right."""

    at: list[float]
    outcome: str


class GameScore(Score):
    """`success_rate` is the lenient count. An early click fails a trial only under the strict one."""

    success_rate: float
    strict_success_rate: float
    successes_per_minute: float
    clicks_per_trial: float
    click_latency_s: float | None
    release_latency_s: float | None
    early_click_trials: int
    outcomes: dict[str, int] = Field(default_factory=dict)
    click_locations: tuple[Place, ...] = ()
    release_locations: tuple[Place, ...] = ()
    trials_by_clicks: tuple[int, ...] = ()  # How many trials had no click, one click, and so on.

    @classmethod
    def of(cls, block: Block) -> Self:
        return cls.of_trials([trial.details for trial in block.trials])

    @classmethod
    def of_trials(cls, trials: list[Json]) -> Self:
        """From what the game noted at the end of each."""
        won = [trial for trial in trials if trial["outcome"] == "success"]
        clicks = [len(trial["clicks"]) for trial in trials]
        return cls(
            trials=len(trials),
            success_rate=len(won) / len(trials),
            strict_success_rate=sum(not trial["early_clicks"] for trial in won) / len(trials),
            successes_per_minute=len(won) / (sum(trial["duration_s"] for trial in trials) / 60),
            clicks_per_trial=sum(clicks) / len(trials),
            click_latency_s=median(trial["click_latency_s"] for trial in won),
            release_latency_s=median(trial["release_latency_s"] for trial in won),
            early_click_trials=sum(bool(trial["early_clicks"]) for trial in trials),
            outcomes=Counter(trial["outcome"] for trial in trials),
            click_locations=[
                Place(
                    at=rotated(click, trial["target"]),
                    outcome="early" if index < trial["early_clicks"] else trial["outcome"],
                )
                for trial in trials
                for index, click in enumerate(trial["clicks"])
            ],
            release_locations=[
                Place(at=rotated(trial["end"], trial["target"]), outcome=trial["outcome"])
                for trial in trials
                if trial["outcome"] in ("success", "drop")  # The others end with no release.
            ],
            trials_by_clicks=np.bincount(np.minimum(clicks, MOST_CLICKS), minlength=MOST_CLICKS + 1).tolist(),
        )

    def successes(self) -> dict[str, float]:
        return {"Strict success": self.strict_success_rate, "Lenient success": self.success_rate}

    def brief(self) -> str:
        return f"{percent(self.strict_success_rate)} strict, {percent(self.success_rate)} lenient"

    def trends(self) -> list[Trend]:
        return [*super().trends(), latency_trend(self.click_latency_s)]

    def facts(self) -> list[Fact]:
        failures = [f"{n} {_FAILURES[name]}" for name, n in self.outcomes.items() if name in _FAILURES]
        return [
            Fact(
                "Strict success", percent(self.strict_success_rate), f"of {self.trials}; an early click fails"
            ),
            Fact(
                "Lenient success", percent(self.success_rate), ", ".join(failures) or "early clicks allowed"
            ),
            Fact("Speed", f"{self.successes_per_minute:.1f} a minute", "lenient successes"),
            Fact("Clicks", f"{self.clicks_per_trial:.1f} a trial", "1 is ideal"),
            Fact("Time to click", milliseconds(self.click_latency_s), "median"),
            Fact("Time to release", milliseconds(self.release_latency_s), "median"),
        ]

    def charts(self, block: Block) -> list[Chart]:
        settings = block.plan["settings"]
        centres = np.array([[0, 0], [settings["distance"], 0]])
        touching = settings["target_radius"] + settings["cursor_radius"]
        # A carried target is home as soon as it overlaps the base.
        letting_go = 2 * settings["target_radius"] if block.plan["task"] == "click-and-drag" else touching
        ticks = [*map(str, range(MOST_CLICKS)), f"{MOST_CLICKS}+"]
        bars = Series("bars", range(len(self.trials_by_clicks)), self.trials_by_clicks)
        return [
            path_chart(block),
            Chart("Clicks in a trial", "", "Trials", [bars], ticks),
            _places_chart("Clicks", self.click_locations, circles(centres, touching)),
            _places_chart("Releases", self.release_locations, circles(centres, letting_go)),
        ]


def _places_chart(what: str, places: tuple[Place, ...], outline: Series) -> Chart:
    series = [outline]
    for name, outcomes, colour, symbol in _MARKS:
        if len(points := np.array([place.at for place in places if place.outcome in outcomes])):
            series.append(Series("points", points[:, 0], points[:, 1], name, colour, symbol))
    return Chart(f"{what}, with the target turned to the right", series=series, square=True)


def rotated(point: Point, target: Point) -> list[float]:
    """Where `point` would be if its trial's target had been to the right."""
    angle = math.atan2(target[1], target[0])
    cos, sin = math.cos(angle), math.sin(angle)
    return [round(point[0] * cos + point[1] * sin, 4), round(point[1] * cos - point[0] * sin, 4)]
