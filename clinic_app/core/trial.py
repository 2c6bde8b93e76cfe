"""A trial: one attempt at what a task asked for."""

from dataclasses import dataclass, field

from clinic_app.core.arrays import Json

# Why a trial does not count, as the record spells it and as a therapist reads it.
VOID_REASONS = {
    "paused": "cut by a pause",
    "signal": "cut by a lost signal",
    "safety": "cut by a safety stop",
    "therapist": "voided by the therapist",
    "review": "voided in review",
    "unfinished": "cut by the end of the block",
}


@dataclass(frozen=True)
class Trial:
    """`bins` are rows of the block's record. Times are on the session's clock, and are those of whole bins."""

    number: int  # Its place in the task, from zero. The repeat of a void trial has the same number.
    bins: slice
    start_s: float
    end_s: float
    cue: str  # The movement or target that was asked for; empty if the task names none.
    outcome: str  # Such as `success` or `timeout`; `done` if there was nothing to win; empty if it was cut.
    void: str = ""  # A key of `VOID_REASONS`, if it does not count.
    details: Json = field(default_factory=dict)  # What the task noted as the trial ended.

    @property
    def counts(self) -> bool:
        return not self.void
