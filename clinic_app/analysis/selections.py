"""Scores and figures of rapid selection and of spelling."""

from itertools import pairwise

import numpy as np

from clinic_app.analysis.chart import Chart, Fact, Series, confusion_chart, percent
from clinic_app.core.arrays import Json
from clinic_app.measures.information import capacity_bits, itrc
from clinic_app.store.block import Block


def score_selection(block: Block) -> Json:
    trials, targets = block.named("trial"), block.plan["settings"]["targets"]
    counts = np.zeros((targets, targets), int)
    for trial in trials:
        counts[trial["target"] - 1, trial["chosen"] - 1] += 1
    rate, bits = len(trials) / sum(trial["duration_s"] for trial in trials), capacity_bits(counts)
    return {
        "success_rate": float(np.trace(counts) / len(trials)),
        "targets": targets,
        "trials_per_s": rate,
        "bits_per_trial": bits,
        **itrc(counts, 1 / rate),
        "confusion": {"labels": [str(number + 1) for number in range(targets)], "counts": counts.tolist()},
    }


def selection_facts(result: Json) -> list[Fact]:
    return [
        Fact("Right target", percent(result["success_rate"]), f"chance is {1 / result['targets']:.0%}"),
        Fact("Pace", f"{result['trials_per_s']:.1f} a second", f"{result['trials']} trials"),
        Fact(
            "Information (ITRC)",
            f"{result['itrc_bits_per_s']:.1f} bit/s",
            f"chance would show {result['chance_itrc_bits_per_s']:.1f}",
        ),
    ]


def selection_charts(block: Block, result: Json) -> list[Chart]:
    return [
        confusion_chart(
            "Shown against chosen (%)", ["Target"] * result["targets"], result["confusion"]["counts"]
        )
    ]


def score_spelling(block: Block) -> Json:
    """Without a text to copy there is no wrong key, so every choice counts as right."""
    trials, text = block.named("trial"), block.plan["settings"]["text"]
    typed, minutes = trials[-1]["typed"], len(block.active("time_s")) * block.layout.bin_s / 60
    right = sum(text.startswith(typed[: count + 1]) for count in range(len(typed))) if text else len(typed)
    return {
        "success_rate": float(np.mean([trial["right"] for trial in trials])),
        "text": text,
        "typed": typed,
        "characters_per_minute": right / minutes,
        "deletions": sum(len(b["typed"]) < len(a["typed"]) for a, b in pairwise(trials)),
    }


def spelling_facts(result: Json) -> list[Fact]:
    return [
        Fact(
            "Typed",
            result["typed"],
            f"to copy: {result['text']}" if result["text"] else "",
            result["typed"] == result["text"] if result["text"] else None,
        ),
        Fact("Speed", f"{result['characters_per_minute']:.1f} a minute", "characters"),
        Fact(
            "Right key",
            percent(result["success_rate"]) if result["text"] else "–",
            f"{result['deletions']} deletions",
        ),
    ]


def spelling_charts(block: Block, result: Json) -> list[Chart]:
    trials = block.named("trial")
    times_s = [trial["time_s"] - block.header["start_s"] for trial in trials]
    return [
        Chart(
            "Characters typed", "Time (s)", "", [Series("line", times_s, [len(t["typed"]) for t in trials])]
        )
    ]
