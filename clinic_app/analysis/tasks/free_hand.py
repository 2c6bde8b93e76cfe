"""The results of using the hand with no cues."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import ClassVar, Self

from pydantic import Field

from clinic_app.analysis.chart import PALETTE, Chart, Fact, Series
from clinic_app.analysis.score import Score, Trend
from clinic_app.core.arrays import Json
from clinic_app.core.hand import movement_title
from clinic_app.core.recording import REST
from clinic_app.store.block import Block
from clinic_app.tasks.free_hand import READY_S

STANDARD_S = 30


class FreeHandScore(Score):
    """`trials` is the number of movements. Nobody knows what was meant, so none is right or wrong."""

    needs_trials: ClassVar[bool] = False
    started: dict[str, int] = Field(default_factory=dict)

    @classmethod
    def of(cls, block: Block) -> Self | None:
        if block.plan["stimulation"]:
            names = [event["movement"] or REST for event in block.named("stimulation")]
        else:
            names = list(block.columns.get("decoded_command", ()))
        started = Counter(str(b) for a, b in pairwise([REST, *names]) if b not in (a, REST))
        return cls(trials=started.total(), success_rate=None, started=dict(started))

    def brief(self) -> str:
        return f"{self.trials} movements"

    def facts(self) -> list[Fact]:
        return [Fact("Movements started", str(self.trials), "with no cues, so none is scored")]

    def charts(self, block: Block) -> list[Chart]:
        rows = [[movement_title(name), str(count)] for name, count in self.started.items()]
        return [Chart("Each movement", table=[["Movement", "Times"], *rows])] if rows else []


def standing_counts(events: Iterable[Json]) -> list[Json]:
    """The transfers and drops, without those that were taken back."""
    kept: list[Json] = []
    for event in events:
        kept = kept[:-1] if event["what"] == "undo" else [*kept, event]
    return kept


class TransferScore(Score):
    """`trials` is the number of attempts."""

    needs_trials: ClassVar[bool] = False
    object: str
    stimulated: bool
    transfers: int
    drops: int
    timed_s: float
    whole: bool  # It ran for its full time.

    @classmethod
    def of(cls, block: Block) -> Self | None:
        if not block.named("go"):
            return None
        counts, settings = (
            Counter(e["what"] for e in standing_counts(block.named("count"))),
            block.plan["settings"],
        )
        timed_s = round(block.running_s - READY_S, 3)
        return cls(
            trials=counts.total(),
            success_rate=counts["transfer"] / counts.total() if counts else None,
            object=settings["object"],
            stimulated=settings["stimulate"],
            transfers=counts["transfer"],
            drops=counts["drop"],
            timed_s=timed_s,
            whole=timed_s >= settings["duration_s"] - block.layout.bin_s,
        )

    def successes(self) -> dict[str, float]:
        return {}

    def brief(self) -> str:
        return f"{self.transfers} moved, {self.drops} dropped" + ", cut short" * (not self.whole)

    def condition(self) -> str:
        return f"{self.object.strip().lower()}, {'with' if self.stimulated else 'without'} stimulation"

    def trends(self) -> list[Trend]:
        counts = (("Transfers", self.transfers), ("Drops", self.drops)) if self.whole else ()
        return [
            Trend(name, f"In {STANDARD_S} s", count * STANDARD_S / self.timed_s) for name, count in counts
        ]

    def facts(self) -> list[Fact]:
        over = f"in {self.timed_s:.0f} s" + "; cut short, so not in the trends" * (not self.whole)
        return [
            Fact("Object", self.object, f"{'with' if self.stimulated else 'without'} stimulation"),
            Fact("Transfers", str(self.transfers), over),
            Fact("Drops", str(self.drops), over),
        ]

    def charts(self, block: Block) -> list[Chart]:
        counts, start_s, series = standing_counts(block.named("count")), block.named("go")[0]["time_s"], []
        for what, name, colour, symbol in (
            ("transfer", "Transfers", PALETTE[0], "o"),
            ("drop", "Drops", PALETTE[1], "x"),
        ):
            if times_s := [event["time_s"] - start_s for event in counts if event["what"] == what]:
                series.append(Series("points", times_s, range(1, len(times_s) + 1), name, colour, symbol))
        span, top = (0, float(block.columns["time_s"][-1] - start_s)), max(self.transfers, self.drops, 4) + 1
        return (
            [Chart("As they were counted", "Time (s)", "So far", series, x_range=span, y_range=(0, top))]
            if series
            else []
        )
