"""The result of rapid selection."""

from typing import Self

import numpy as np

from clinic_app.analysis.chart import Chart, Fact, confusion_chart, percent
from clinic_app.analysis.score import Confusion, Score, Trend
from clinic_app.measures.information import capacity_bits, itrc
from clinic_app.store.block import Block


class SelectionScore(Score):
    targets: int
    trials_per_s: float
    bits_per_trial: float
    itrc_bits_per_s: float
    chance_itrc_bits_per_s: float
    confusion: Confusion = Confusion()

    @classmethod
    def of(cls, block: Block) -> Self:
        trials, targets = [trial.details for trial in block.trials], block.plan["settings"]["targets"]
        counts = np.zeros((targets, targets), int)
        for trial in trials:
            counts[trial["target"] - 1, trial["chosen"] - 1] += 1
        rate = len(trials) / sum(trial["duration_s"] for trial in trials)
        return cls(
            trials=len(trials),
            success_rate=float(np.trace(counts) / len(trials)),
            targets=targets,
            trials_per_s=rate,
            bits_per_trial=capacity_bits(counts),
            **itrc(counts, 1 / rate),
            confusion=Confusion(labels=[str(n + 1) for n in range(targets)], counts=counts.tolist()),
        )

    def headline(self) -> str:
        return f"{self.brief()}, {self.itrc_bits_per_s:.1f} bit/s"

    def condition(self) -> str:
        return f"{self.targets} targets"

    def trends(self) -> list[Trend]:
        return [*super().trends(), Trend("Bit rate", "bit/s", self.itrc_bits_per_s)]

    def facts(self) -> list[Fact]:
        return [
            Fact("Right target", percent(self.success_rate), f"chance is {1 / self.targets:.0%}"),
            Fact("Pace", f"{self.trials_per_s:.1f} a second", f"{self.trials} trials"),
            Fact(
                "Information (ITRC)",
                f"{self.itrc_bits_per_s:.1f} bit/s",
                f"chance would show {self.chance_itrc_bits_per_s:.1f}",
            ),
        ]

    def charts(self, block: Block) -> list[Chart]:
        return [confusion_chart("Shown against chosen (%)", ["Target"] * self.targets, self.confusion.counts)]
