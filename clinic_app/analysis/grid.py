"""Scores of the grid task."""

import math

from clinic_app.analysis.chart import Fact, percent
from clinic_app.core.arrays import Json
from clinic_app.store.block import Block


def score_grid(block: Block) -> Json:
    """Achieved bit rate: each wrong click costs a right one, as if one square were a delete key."""
    outcomes = [trial["outcome"] for trial in block.named("trial")]
    hits, seconds = outcomes.count("success"), len(block.active("time_s")) * block.layout.bin_s
    bits = math.log2(block.plan["settings"]["across"] ** 2 - 1)
    return {
        "success_rate": hits / len(outcomes),
        "bits_per_s": bits * max(2 * hits - len(outcomes), 0) / seconds,
    }


def grid_facts(result: Json) -> list[Fact]:
    return [
        Fact("Bit rate", f"{result['bits_per_s']:.2f} bit/s"),
        Fact("Right square", percent(result["success_rate"]), f"of {result['trials']} clicks"),
    ]
