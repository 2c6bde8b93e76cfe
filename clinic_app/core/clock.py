"""The session clock: LSL's, or a virtual one that never waits."""

import time
from typing import Protocol


class Clock(Protocol):
    virtual: bool

    def now(self) -> float:
        """Seconds on the session clock."""

    def sleep_until(self, time_s: float) -> None:
        """Return once the clock has reached `time_s`."""


class LslClock:
    virtual = False

    def __init__(self) -> None:
        from clinic_app.core.lsl import pylsl

        self._local_clock = pylsl.local_clock

    def now(self) -> float:
        return float(self._local_clock())

    def sleep_until(self, time_s: float) -> None:
        while (remaining_s := time_s - self.now()) > 0:
            time.sleep(remaining_s)


class VirtualClock:
    virtual = True

    def __init__(self) -> None:
        self._now_s = 0.0

    def now(self) -> float:
        return self._now_s

    def sleep_until(self, time_s: float) -> None:
        self._now_s = max(self._now_s, time_s)


def wait_for(clock: Clock, due_s: float, timeout_s: float) -> bool:
    """Wait until `due_s`, but in real time no longer than `timeout_s`. True if it has come."""
    clock.sleep_until(due_s if clock.virtual else min(due_s, clock.now() + timeout_s))
    return clock.now() >= due_s
