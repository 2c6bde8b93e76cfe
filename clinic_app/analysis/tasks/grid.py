"""The result of the grid task."""

import math
from typing import Self

from clinic_app.analysis.chart import Chart, Fact, percent
from clinic_app.analysis.score import Score, Trend
from clinic_app.analysis.tasks.cursor_paths import path_chart
from clinic_app.store.block import Block


class GridScore(Score):
    bits_per_s: float

    @classmethod
    def of(cls, block: Block) -> Self:
        """Achieved bit rate: each wrong click costs a right one, as if one square were a delete key."""
        clicks, hits = len(block.trials), sum(trial.outcome == "success" for trial in block.trials)
        bits = math.log2(block.plan["settings"]["across"] ** 2 - 1)
        counted_s = int(block.usable.sum()) * block.layout.bin_s
        return cls(
            trials=clicks, success_rate=hits / clicks, bits_per_s=bits * max(2 * hits - clicks, 0) / counted_s
        )

    def headline(self) -> str:
        return f"{self.brief()}, {self.bits_per_s:.1f} bit/s"

    def trends(self) -> list[Trend]:
        return [*super().trends(), Trend("Bit rate", "bit/s", self.bits_per_s)]

    def facts(self) -> list[Fact]:
        return [
            Fact("Bit rate", f"{self.bits_per_s:.2f} bit/s"),
            Fact("Right square", percent(self.success_rate), f"of {self.trials} clicks"),
        ]

    def charts(self, block: Block) -> list[Chart]:
        return [path_chart(block)]
