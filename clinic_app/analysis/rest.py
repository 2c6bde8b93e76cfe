"""What a free cursor did while the person was known to be resting."""

from typing import TypedDict

import numpy as np

from clinic_app.analysis.chart import Fact
from clinic_app.core.arrays import Array, stretches
from clinic_app.store.block import Block

FREE_TASKS = ("free-cursor", "desktop")
SETTLING_S = 2.0  # A movement that was under way is not held against the rest that follows.


class AtRest(TypedDict):
    """With no known rest, the rates are None."""

    rest_s: float
    clicks_per_min: float | None
    speed: float | None  # Workspace units a second.


def at_rest(block: Block) -> AtRest | None:
    """None unless it is a free block. The decoders' own output counts, even while the mouse is paused."""
    if block.plan["task"] not in FREE_TASKS or "decoded_velocity" not in block.columns:
        return None
    resting, bin_s = _known_rest(block), block.layout.bin_s
    for span in stretches(resting):
        resting[span.start : min(span.start + round(SETTLING_S / bin_s), span.stop)] = False
    if not resting.any():
        return AtRest(rest_s=0.0, clicks_per_min=None, speed=None)
    rest_s = float(resting.sum() * bin_s)
    gain = np.full(len(block), block.plan["controls"]["gain"])
    for event in block.named("controls"):
        gain[event["bin"] :] = event["controls"]["gain"]
    speed = gain * np.nan_to_num(np.hypot(*block.columns["decoded_velocity"].T))
    clicks = block.columns.get("decoded_click")
    presses = (
        None if clicks is None else np.count_nonzero((np.diff(clicks.astype(int), prepend=1) > 0) & resting)
    )
    return AtRest(
        rest_s=round(rest_s, 3),
        clicks_per_min=None if presses is None else float(60 * presses / rest_s),
        speed=float(speed[resting].mean()),
    )


def _known_rest(block: Block) -> Array:
    """When the therapist said so or the mouse was paused. Our own simulator never tries anything with a free cursor."""
    resting = np.full(len(block), block.header["source"].get("address", "").startswith("sim:"))
    marked = np.zeros(len(block), bool)
    for event in block.named("resting"):
        marked[event["bin"] :] = event["resting"]
    return np.asarray((resting | marked | block.columns.get("idle", False)) & ~block.columns["paused"])


def rest_facts(rest: AtRest) -> list[Fact]:
    if rest["speed"] is None:
        return [Fact("At rest", "Not known", "Tick “Participant is resting” to measure it")]
    over, clicks = f"over {rest['rest_s']:.0f} s of rest", rest["clicks_per_min"]
    drift = Fact("Drift at rest", f"{50 * rest['speed']:.1f}% a second", f"of the screen, {over}")
    return [drift] if clicks is None else [Fact("Clicks at rest", f"{clicks:.1f} a minute", over), drift]
