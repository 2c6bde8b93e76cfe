"""Noticing that the computer has been suspended, which the session clock may not count."""

import sys
import time
from collections.abc import Callable

SLEPT_S = 0.1  # Well above the coarsest clock's step, which is 16 ms on Windows.
Seconds = Callable[[], float]


def _clocks() -> tuple[Seconds, Seconds]:
    """A clock that counts the time spent suspended, and one that does not."""
    if sys.platform == "linux":
        return lambda: time.clock_gettime(time.CLOCK_BOOTTIME), time.monotonic
    elif sys.platform == "darwin":
        return (
            lambda: time.clock_gettime(time.CLOCK_MONOTONIC_RAW),
            lambda: time.clock_gettime(time.CLOCK_UPTIME_RAW),
        )
    elif sys.platform == "win32":
        import ctypes

        kernel = ctypes.WinDLL("kernel32")
        kernel.GetTickCount64.restype = ctypes.c_uint64

        def awake_s() -> float:
            tenths_of_us = ctypes.c_uint64()
            kernel.QueryUnbiasedInterruptTime(ctypes.byref(tenths_of_us))
            return tenths_of_us.value / 1e7

        return lambda: kernel.GetTickCount64() / 1000, awake_s
    else:  # Only here can setting the time forward pass for a suspend.
        return time.time, time.monotonic


class SleepWatch:
    """Two of the system's clocks drift apart only in a suspend, however long the caller stays away."""

    def __init__(self) -> None:
        self._total_s, self._awake_s = _clocks()
        self._most_asleep_s = float("inf")
        self.slept()

    def slept(self) -> bool:
        """Whether there has been a suspend since the last call."""
        # The thread can be held up between any two readings, so the time asleep is known only within bounds.
        before_s, total_s, after_s = self._awake_s(), self._total_s(), self._awake_s()
        earlier_s, self._most_asleep_s = self._most_asleep_s, total_s - before_s
        return total_s - after_s > earlier_s + SLEPT_S
