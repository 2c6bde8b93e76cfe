"""The facts and charts for any block."""

from clinic_app.analysis.chart import Chart, Fact
from clinic_app.analysis.game_figures import game_charts, game_facts, path_chart
from clinic_app.core.arrays import Json
from clinic_app.store.block import Block

_GAMES = ("point-and-click", "click-and-drag")


def block_facts(result: Json) -> list[Fact]:
    if "success_rate" in result and result["task"] in _GAMES:
        return game_facts(result)
    minutes, seconds = divmod(round(result["duration_s"]), 60)
    trials = [Fact("Trials", str(result["trials"]))] if result["trials"] else []
    return [*trials, Fact("Recorded", f"{minutes} min {seconds} s")]


def block_charts(block: Block, result: Json) -> list[Chart]:
    if "success_rate" in result and result["task"] in _GAMES:
        return game_charts(block, result)
    return [path_chart(block)] if "position" in block.columns and result["duration_s"] else []
