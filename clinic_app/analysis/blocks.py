"""A block's results, from its record alone."""

from collections.abc import Callable

import numpy as np

from clinic_app.analysis.dose import stimulation_dose
from clinic_app.analysis.games import score_game
from clinic_app.analysis.grid import score_grid
from clinic_app.analysis.hands import score_hands
from clinic_app.analysis.reaches import score_reaches
from clinic_app.analysis.selections import score_selection, score_spelling
from clinic_app.core.arrays import Json
from clinic_app.features.quality import ChannelReport, assess_channels
from clinic_app.store.block import Block

_SCORERS: dict[str, Callable[[Block], Json]] = {
    "hand-cues": score_hands,
    "selection": score_selection,
    "keyboard": score_spelling,
    "reach": score_reaches,
    "grid": score_grid,
    "point-and-click": lambda block: score_game(block.named("trial")),
    "click-and-drag": lambda block: score_game(block.named("trial")),
}
# The kind of decoder that a block is said to test, where it uses several.
_TESTED_FIRST = ("selection", "label", "click", "velocity")


def summarise_block(block: Block) -> Json:
    """What ran and how it ended. A scored block with at least one finished trial also has `success_rate`."""
    plan = block.plan
    decoders = block.decoder_names
    trials = block.named("trial")
    result = {
        "step": plan["step"],
        "task": plan["task"],
        "decoder": next((decoders[kind] for kind in _TESTED_FIRST if kind in decoders), None),
        "models": plan["models"],
        "trials": len(trials),
        "duration_s": round(len(block.active("time_s")) * block.layout.bin_s, 6) if len(block) else 0.0,
        "ending": block.ending,
        "simulated": block.simulated,
    }
    if trials and plan["task"] in _SCORERS:
        result |= _SCORERS[plan["task"]](block)
    if dose := stimulation_dose(block):
        result["stimulation"] = dose
    return result


def channel_report(block: Block) -> ChannelReport:
    """The health of each channel during a block."""
    noise = next(iter(block.named("noise")), None)
    rms, unit = (np.array(noise["rms"]), noise["unit"]) if noise else (None, "")
    return assess_channels(block.recording().features, block.layout, rms, unit)
