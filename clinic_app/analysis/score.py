"""The contract of a task's result: its numbers, and how they are shown."""

import statistics
from collections.abc import Iterable
from functools import cache
from typing import ClassVar, NamedTuple, Self

from pydantic import BaseModel, ConfigDict

from clinic_app.analysis.chart import Chart, Fact, percent
from clinic_app.store.block import Block
from clinic_app.tasks.registry import task_part, task_type


class Trend(NamedTuple):
    """A number to follow over the weeks. Those with one title and unit share a chart."""

    title: str
    unit: str
    value: float | None


class Confusion(BaseModel, frozen=True):
    """`counts` is cued x decoded."""

    labels: list[str] = []
    counts: list[list[int]] = []


class Score(BaseModel):
    """A block's scores. The fields are its keys in the journal and in `--json`.

    History keeps only single values, so a list or a table needs a default. So does a field that is added
    after a release, because earlier journals lack it.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    needs_trials: ClassVar[bool] = True  # If not, a block with no trials is scored too.

    trials: int  # How many were scored.
    success_rate: float | None  # From 0 to 1; None where nothing is right or wrong.

    @classmethod
    def of(cls, block: Block) -> Self | None:
        """Called only if at least one trial counts. None if there is still nothing to score."""
        return cls(trials=len(block.trials), success_rate=success_rate(block))

    def successes(self) -> dict[str, float]:
        """Each way of counting success, by its name on screen."""
        return {} if self.success_rate is None else {"Success": self.success_rate}

    def brief(self) -> str:
        """For a cell of a table."""
        return percent(self.success_rate)

    def headline(self) -> str:
        """For the report's overview."""
        return self.brief()

    def condition(self) -> str:
        """What, beside the task and the decoder, makes two blocks unfit to be averaged."""
        return ""

    def trends(self) -> list[Trend]:
        return [Trend(name, "%", 100 * rate) for name, rate in self.successes().items()]

    def facts(self) -> list[Fact]:
        return [
            Fact(name, percent(rate), f"of {self.trials} trials") for name, rate in self.successes().items()
        ]

    def charts(self, block: Block) -> list[Chart]:
        return []


@cache
def score_type(task: str) -> type[Score] | None:
    """None if the task is not scored. A `UserError` if its plugin is missing or broken."""
    found: type[Score] | None = task_part(task, task_type(task).score, Score)
    return found


def success_rate(block: Block) -> float:
    return statistics.fmean(trial.outcome == "success" for trial in block.trials)


def latency_trend(seconds: float | None) -> Trend:
    return Trend("Latency", "ms", None if seconds is None else 1000 * seconds)


def median(values: Iterable[float | None]) -> float | None:
    """Of the values that exist; None if there are none."""
    present = [value for value in values if value is not None]
    return float(statistics.median(present)) if present else None
