"""What a live source's stamps show: when its bins really were, and how it delivers them."""

import math
from collections import deque

LONGEST_BURST_S = 0.6
FORGET_S = 3.0
CREEP = 0.05  # Of a bin: how fast evenly spaced times may follow stamps that are late.
RATE_OVER_S, RATE_TOLERANCE = 3.0, 0.15


class BinTimes:
    """Times that always rise. A tidy sender's stamps are kept; those that come in bursts are spread out."""

    def __init__(self, bin_s: float) -> None:
        self._bin_s = bin_s
        self._stamp_s = self._time_s = self._bunched_at_s = -math.inf
        self._burst_s = self._longest_s = 0.0

    def time_of(self, stamp_s: float) -> float:
        step_s, self._stamp_s = stamp_s - self._stamp_s, stamp_s
        if step_s < -LONGEST_BURST_S:  # The sender's clock was wrong, and nothing before this is a guide.
            self._time_s, self._longest_s = -math.inf, 0.0
        elif step_s < self._bin_s / 2:
            self._burst_s += self._bin_s - step_s
            self._longest_s, self._bunched_at_s = max(self._longest_s, self._burst_s), stamp_s
        else:
            self._burst_s = 0.0
        if stamp_s - self._bunched_at_s > FORGET_S or self._longest_s > LONGEST_BURST_S:
            self._longest_s = 0.0
        late_s = stamp_s - self._time_s - self._bin_s
        if 0 < late_s <= 1.25 * self._longest_s:
            stamp_s -= late_s - min(late_s, CREEP * self._bin_s)
        self._time_s = max(stamp_s, self._time_s + 1e-6)
        return self._time_s


class Delivery:
    """Counts samples against the time of their arrival."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._seen: deque[tuple[float, int]] = deque()  # When, and how many samples there had been by then.
        self._samples = 0
        self._wrong_since_s = math.inf
        self._pauses: deque[tuple[float, float]] = deque(maxlen=3)  # When each ended, and how long it was.

    def restart(self) -> None:
        self._seen.clear()
        self._wrong_since_s = math.inf

    def add(self, samples: int, stamp_s: float) -> None:
        self._samples += samples
        if (
            self._seen
            and not -LONGEST_BURST_S < stamp_s - self._seen[-1][0] - samples / self._rate_hz < LONGEST_BURST_S
        ):
            self.restart()
        self._seen.append((stamp_s, self._samples))
        while len(self._seen) > 2 and stamp_s - self._seen[1][0] > RATE_OVER_S:
            self._seen.popleft()
        wrong = abs(self.rate_hz / self._rate_hz - 1) > RATE_TOLERANCE
        self._wrong_since_s = min(self._wrong_since_s, stamp_s) if wrong else math.inf

    def paused(self, now_s: float, for_s: float) -> None:
        self._pauses.append((now_s, for_s))

    @property
    def rate_hz(self) -> float:
        """The declared rate, until there is enough to measure by."""
        (first_s, before), (last_s, after) = self._seen[0], self._seen[-1]
        return (after - before) / (last_s - first_s) if last_s - first_s > RATE_OVER_S / 3 else self._rate_hz

    @property
    def warning(self) -> str:
        """One lost packet is no wrong rate, so it must last."""
        if not self._seen or self._seen[-1][0] - self._wrong_since_s < 2 * RATE_OVER_S / 3 + 0.5:
            return ""
        return (
            f"The sender declares {self._rate_hz:g} Hz, but delivers at a rate of about {float(f'{self.rate_hz:.2g}'):g} Hz. "
            "Bins are then not as long as they should be. Correct the sender."
        )

    def bursts_s(self, now_s: float) -> float:
        """How far apart its bursts are, if the latest silences each ended in one; else 0."""
        if len(self._pauses) < 2:
            return 0.0
        (before_s, _), (last_s, pause_s) = self._pauses[-2], self._pauses[-1]
        return pause_s if max(last_s - before_s, now_s - last_s) < 2.5 * pause_s else 0.0
