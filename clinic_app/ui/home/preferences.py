"""What the participant may change, kept inside the plan's ranges; and their personal bests."""

from clinic_app.protocols.home.plan import Plan
from clinic_app.protocols.runner import Runner

DWELL_S = 1.5
SPEED_STEP, THRESHOLD_STEP = 0.1, 0.05


def _within(value: float, limits: tuple[float, float]) -> float:
    return round(min(max(value, limits[0]), limits[1]), 3)


class Preferences:
    def __init__(self, runner: Runner, plan: Plan) -> None:
        self._runner, self._plan, self._participant = runner, plan, runner.request.participant
        saved = self._participant.profile().get("home_preferences", {})
        self.gain, self.threshold, self.dwell = (
            saved.get("gain", 1.0),
            saved.get("threshold", 0.2),
            saved.get("dwell", False),
        )
        self._apply()

    @property
    def summary(self) -> str:
        return f"Speed {self.gain:.0%}. Click sensitivity {1 - self.threshold:.0%}."

    def change_speed(self, steps: int) -> None:
        self.gain += steps * SPEED_STEP
        self._apply()

    def change_sensitivity(self, steps: int) -> None:
        self.threshold -= steps * THRESHOLD_STEP
        self._apply()

    def toggle_dwell(self) -> None:
        self.dwell = not self.dwell
        self._apply()

    def best(self, activity: str, score: float) -> float | None:
        """Note a score. Returns the best before it."""
        bests = self._participant.profile().get("home_bests", {})
        self._participant.update(home_bests={**bests, activity: max(score, bests.get(activity, 0))})
        before: float | None = bests.get(activity)
        return before

    def _apply(self) -> None:
        self.gain, self.threshold = (
            _within(self.gain, self._plan.gain),
            _within(self.threshold, self._plan.click_threshold),
        )
        self.dwell = self.dwell and self._plan.dwell
        changes = {
            "gain": self.gain,
            "click_threshold": self.threshold,
            "dwell_s": DWELL_S if self.dwell else None,
        }
        self._runner.adjust(self._runner.controls.model_copy(update=changes))
        self._participant.update(
            home_preferences={"gain": self.gain, "threshold": self.threshold, "dwell": self.dwell}
        )
