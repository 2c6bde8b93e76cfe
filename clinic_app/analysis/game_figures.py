"""What is shown of a cursor block."""

import numpy as np

from clinic_app.analysis.chart import GREY, PALETTE, Chart, Fact, Series, milliseconds, percent
from clinic_app.core.arrays import Array, Json
from clinic_app.store.block import Block

_CLICK_KINDS = (
    ("Success", ("success",), PALETTE[0], "o"),
    ("Early", ("early",), PALETTE[1], "x"),
    ("Lost", ("drop", "drag-out", "timeout"), PALETTE[3], "s"),
)
_FAILURES = {"drop": "dropped", "drag-out": "slid off", "timeout": "out of time"}


def game_facts(result: Json) -> list[Fact]:
    failures = [f"{n} {_FAILURES[name]}" for name, n in result["outcomes"].items() if name in _FAILURES]
    return [
        Fact(
            "Success",
            percent(result["success_rate"]),
            ", ".join(failures) or f"all {result['trials']} trials",
        ),
        Fact("With no early click", percent(result["strict_success_rate"]), "strict success"),
        Fact("Speed", f"{result['successes_per_minute']:.1f} a minute", "successes"),
        Fact("Clicks", f"{result['clicks_per_trial']:.1f} a trial", "1 is ideal"),
        Fact("Time to click", milliseconds(result["click_latency_s"]), "median"),
        Fact("Time to release", milliseconds(result["release_latency_s"]), "median"),
    ]


def game_charts(block: Block, result: Json) -> list[Chart]:
    settings = block.plan["settings"]
    reach = settings["target_radius"] + settings["cursor_radius"]
    series = [circles(np.array([[0, 0], [settings["distance"], 0]]), reach)]
    for name, outcomes, colour, symbol in _CLICK_KINDS:
        points = np.array(
            [click["at"] for click in result["click_locations"] if click["outcome"] in outcomes]
        )
        if len(points):
            series.append(Series("points", points[:, 0], points[:, 1], name, colour, symbol))
    clicks = Chart("Clicks, turned so that the target is on the right", series=series, square=True)
    return [path_chart(block), clicks]


def path_chart(block: Block) -> Chart:
    position = block.active("position").astype(float)
    position[1:][np.hypot(*np.diff(position, axis=0).T) > 0.3] = np.nan  # The cursor was put back.
    position = position[:: max(1, len(position) // 20_000)]
    series = [Series("line", position[:, 0], position[:, 1])]
    if targets := {tuple(trial["target"]) for trial in block.named("trial") if "target" in trial}:
        series.append(circles(np.array([(0, 0), *targets]), block.plan["settings"]["target_radius"]))
    return Chart("Cursor paths", series=series, square=True)


def circles(centres: Array, radius: float) -> Series:
    angles = np.append(np.linspace(0, 2 * np.pi, 49), np.nan)
    x, y = (centres[:, [axis]] + radius * wave(angles) for axis, wave in enumerate((np.cos, np.sin)))
    return Series("dashed", x.ravel(), y.ravel(), colour=GREY)
