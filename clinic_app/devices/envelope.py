"""The timing of stimulation: ramps, no flicker, and a longest on-time with rest after it."""

from dataclasses import dataclass

from clinic_app.devices.limits import Limits

STEP_S = 0.04
_NEVER_S = -1e9


def usable_s(limits: Limits) -> float:
    """The on-time before output starts to fall, after a full rest."""
    return max(0.0, limits.on_s - limits.stale_s - limits.ramp_s)


@dataclass
class Envelope:
    """Which movement is on and how strongly. It depends only on the calls that changed it, so it replays.

    On-time counts through changes of pattern and short breaks, and wears off only with rest: `Limits.rest_s`
    of rest makes up for a whole `Limits.on_s`.
    """

    movement: str | None = None
    level: float = 0.0
    used_s: float = 0.0  # On-time counted up to `since_s`.
    since_s: float = _NEVER_S  # When output last started or ended.
    started_s: float = _NEVER_S
    stepped_s: float = _NEVER_S
    resting: bool = False  # The on-time ran out, and a full rest is owed.

    def step(
        self, now_s: float, wanted: str | None, limits: Limits, ramp_s: float, may_rise: bool = True
    ) -> bool:
        """Move one ramp step toward what is wanted. True if anything changed. A fall is never held back."""
        if now_s - self.stepped_s < STEP_S - 1e-9:
            return False
        if self.movement is None:
            if wanted is None or not may_rise or not self._may_start(now_s, limits):
                return False
            recovered_s = (now_s - self.since_s) * limits.on_s / limits.rest_s
            self.used_s, self.resting = max(0.0, self.used_s - recovered_s), False
            self.movement, self.since_s, self.started_s = wanted, now_s, now_s
        # Calls can be up to `stale_s` apart before the guard trips, so the limit is approached that early.
        left_s = limits.on_s - limits.stale_s - self.used_s - (now_s - self.since_s)
        self.resting = self.resting or left_s <= limits.ramp_s
        rising = wanted == self.movement and not self.resting
        if rising and (self.level == 1 or not may_rise):
            return False
        self.level = min(1.0, self.level + STEP_S / ramp_s) if rising else self.level - STEP_S / limits.ramp_s
        self.stepped_s = now_s
        if self.level < 1e-9 or left_s <= 0:
            self.cut(now_s)
        return True

    def cut(self, now_s: float) -> bool:
        """Off at once, with no ramp. True if it was on."""
        if self.movement is None:
            return False
        self.used_s += now_s - self.since_s
        self.movement, self.level, self.since_s = None, 0.0, now_s
        return True

    def allowance(self, now_s: float, limits: Limits) -> tuple[float, float]:
        """The on-time that is left before output starts to fall, and the wait that is owed before it may start again."""
        if self.movement is not None:
            used_s, owed_s = self.used_s + now_s - self.since_s, limits.rest_s * self.resting
        else:
            used_s = max(0.0, self.used_s - (now_s - self.since_s) * limits.on_s / limits.rest_s)
            owed_s = max(0.0, limits.rest_s - (now_s - self.since_s)) * self.resting
        return 0.0 if owed_s else max(0.0, usable_s(limits) - used_s), owed_s

    def _may_start(self, now_s: float, limits: Limits) -> bool:
        rested = not self.resting or now_s - self.since_s >= limits.rest_s
        return rested and now_s - self.started_s >= limits.switch_s
