"""Finding the trials in a block's record."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from clinic_app.core.arrays import Array, Json
from clinic_app.core.trial import Trial


def find_trials(
    columns: Mapping[str, Array], events: list[Json], bin_s: float, reviewed: Collection[int] = ()
) -> list[Trial]:
    """Every attempt in order, void ones too. `reviewed` holds the places in that order that review has voided."""
    if not (count := len(columns.get("time_s", ()))):
        return []
    finder = _Finder(columns, bin_s)
    for event in events:
        if event["event"] == "trial" and event["bin"] < count:
            finder.add(event["trial"], event["bin"] + 1, details=event)
        elif event["event"] == "interrupted":
            finder.interrupt(event)
        elif event["event"] in ("cue", "target"):
            finder.cue = _cue(event)
    finder.add_unfinished(count)
    return [
        replace(trial, void=trial.void or "review") if place in reviewed else trial
        for place, trial in enumerate(finder.trials)
    ]


class _Finder:
    def __init__(self, columns: Mapping[str, Array], bin_s: float) -> None:
        self._columns, self._bin_s = columns, bin_s
        self._first = 0  # No later trial starts before this row.
        self.trials: list[Trial] = []
        self.cue = ""

    def interrupt(self, event: Json) -> None:
        """The task began its trial again, or took back the one that had just ended."""
        if event["void"] == "last" and self.trials:
            self.trials[-1] = replace(self.trials[-1], void=event["reason"])
        elif event["void"] == "current":
            self.add(event["trial"], event["bin"], void=event["reason"])
        self._first = event["bin"]

    def add_unfinished(self, count: int) -> None:
        numbers = self._columns.get("trial", np.empty(0, int))[self._first :]
        begun = numbers[~self._columns["paused"][self._first :][: len(numbers)]]
        if len(begun) and begun[-1] >= 0 and not any(t.number == begun[-1] and t.counts for t in self.trials):
            self.add(int(begun[-1]), count, void="unfinished")

    def add(self, number: int, stop: int, details: Json | None = None, void: str = "") -> None:
        span, numbers, paused = slice(self._first, stop), self._columns.get("trial"), self._columns["paused"]
        own = ~paused[span] if numbers is None else ~paused[span] & (numbers[span] == number)
        rows = self._first + np.flatnonzero(own)
        if not len(rows):
            if void:
                return
            rows = np.array([stop - 1])
        bins, times_s = slice(int(rows[0]), int(rows[-1]) + 1), self._columns["time_s"]
        # Release 0.1.1 carried on with a trial after a pause, so its records say nothing of the cut.
        void = void or ("paused" if numbers is not None and paused[bins].any() else "")
        label = str(self._columns["label"][bins.start]) if "label" in self._columns else ""
        self.trials.append(
            Trial(
                number,
                bins,
                float(times_s[bins.start]),
                float(times_s[bins.stop - 1]) + self._bin_s,
                _cue(details or {}) or label or self.cue,
                _outcome(details) if details else "",
                void,
                details or {},
            )
        )
        self._first, self.cue = bins.stop, ""


def _cue(event: Json) -> str:
    return str(event.get("label") or event.get("target") or "")


def _outcome(end: Json) -> str:
    right = end["chosen"] == end["target"] if "chosen" in end else end.get("right")
    return str(end.get("outcome") or {True: "success", False: "miss", None: "done"}[right])
