"""Scores of a block of cued hand movements."""

import statistics
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clinic_app.core.arrays import Array, Json, stretches
from clinic_app.core.recording import REST
from clinic_app.measures.scores import confusion
from clinic_app.measures.starts import wrong_starts_per_min
from clinic_app.store.block import Block

TARGET_ACCURACY = 0.9
TARGET_RESPONSE_S = 0.75


@dataclass(frozen=True)
class Response:
    """One cue: its bins, and the first bin of the hold that made it a success, if there was one."""

    label: str
    bins: slice
    hold_start: int | None


def responses(cued: Array, decoded: Array, bin_s: float, hold_s: float = 1.0) -> list[Response]:
    found = []
    edges = [0, *(np.flatnonzero(cued[1:] != cued[:-1]) + 1).tolist(), len(cued)]
    for start, stop in pairwise(edges):
        if stop > start and cued[start] != REST:
            runs = stretches(decoded[start:stop] == cued[start])
            holds = [run.start for run in runs if (run.stop - run.start) * bin_s >= hold_s - 1e-9]
            found.append(Response(str(cued[start]), slice(start, stop), start + holds[0] if holds else None))
    return found


def score_responses(scored: list[Response], bin_s: float) -> Json:
    times_s = [(r.hold_start - r.bins.start) * bin_s for r in scored if r.hold_start is not None]
    return {
        "trials": len(scored),
        "success_rate": len(times_s) / len(scored),
        "response_time_s": statistics.fmean(times_s) if times_s else None,
    }


def score_hands(block: Block) -> Json:
    """The block's first cue is not scored, nor one that was cut short. Empty if nothing was decoded."""
    if "decoded_label" not in block.columns:
        return {}
    cued, decoded, bin_s = block.active("label"), block.active("decoded_label"), block.layout.bin_s
    scored = responses(cued, decoded, bin_s, block.plan["settings"]["hold_s"])[1 : len(block.named("trial"))]
    if not scored:
        return {}
    movements = {}
    for name in dict.fromkeys(block.plan["settings"]["movements"]):
        if own := [response for response in scored if response.label == name]:
            right = np.concatenate([decoded[response.bins] == name for response in own])
            movements[name] = {**score_responses(own, bin_s), "accuracy": float(right.mean())}
    classes = list(dict.fromkeys([REST, *block.plan["settings"]["movements"], *np.unique(decoded).tolist()]))
    commanded = block.active("decoded_command") if "decoded_command" in block.columns else decoded
    return {
        **score_responses(scored, bin_s),
        "wrong_starts_per_min": wrong_starts_per_min(cued, commanded, bin_s),
        "label_wrong_starts_per_min": wrong_starts_per_min(cued, decoded, bin_s),
        "accuracy": float(np.mean(cued == decoded)),
        "movements": movements,
        "confusion": {"labels": classes, "counts": confusion(cued, decoded, classes).tolist()},
    }
