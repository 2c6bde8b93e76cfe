"""The result of `keep-still`."""

from typing import Self

from clinic_app.api import Block, Chart, Fact, Score, Series


class StillScore(Score):
    moving_s: float

    @classmethod
    def of(cls, block: Block) -> Self:
        trials = block.trials
        return cls(
            trials=len(trials),
            success_rate=sum(trial.outcome == "success" for trial in trials) / len(trials),
            moving_s=sum(trial.details["moving_s"] for trial in trials),
        )

    def facts(self) -> list[Fact]:
        return [*super().facts(), Fact("Unwanted movement", f"{self.moving_s:.1f} s", "0 s is ideal")]

    def charts(self, block: Block) -> list[Chart]:
        numbers = [trial.number + 1 for trial in block.trials]
        moving_s = [trial.details["moving_s"] for trial in block.trials]
        return [Chart("Movement in each trial", "Trial", "s", [Series("bars", numbers, moving_s)])]
