"""The facts and charts for any block."""

from collections.abc import Callable

from clinic_app.analysis.chart import Chart, Fact
from clinic_app.analysis.game_figures import game_charts, game_facts, path_chart
from clinic_app.analysis.grid import grid_facts
from clinic_app.analysis.hand_figures import dose_fact, hand_charts, hand_facts
from clinic_app.analysis.reaches import reach_charts, reach_facts
from clinic_app.analysis.selections import selection_charts, selection_facts, spelling_charts, spelling_facts
from clinic_app.core.arrays import Json
from clinic_app.store.block import Block

_SCORED: dict[str, tuple[Callable[[Json], list[Fact]], Callable[[Block, Json], list[Chart]]]] = {
    "point-and-click": (game_facts, game_charts),
    "click-and-drag": (game_facts, game_charts),
    "hand-cues": (hand_facts, hand_charts),
    "selection": (selection_facts, selection_charts),
    "keyboard": (spelling_facts, spelling_charts),
    "reach": (reach_facts, reach_charts),
    "grid": (grid_facts, lambda block, _: [path_chart(block)]),
}


def block_facts(result: Json) -> list[Fact]:
    extras = [dose_fact(result["stimulation"])] if "stimulation" in result else []
    for video in result.get("video", []):
        detail = video["problem"] or f"{video['dropped']} dropped"
        extras.append(Fact("Video", f"{video['frames']} frames", detail, False if video["problem"] else None))
    if "success_rate" in result:
        return [*_SCORED[result["task"]][0](result), *extras]
    minutes, seconds = divmod(round(result["duration_s"]), 60)
    trials = [Fact("Trials", str(result["trials"]))] if result["trials"] else []
    return [*trials, Fact("Recorded", f"{minutes} min {seconds} s"), *extras]


def block_charts(block: Block, result: Json) -> list[Chart]:
    if "success_rate" in result:
        return _SCORED[result["task"]][1](block, result)
    return [path_chart(block)] if "position" in block.columns and result["duration_s"] else []
