"""Rest at the centre, then reach to a corner: shown by the computer, or steered by the decoder."""

import math
from typing import Any, Literal

from pydantic import Field

from clinic_app.core.scene import Point, Scene
from clinic_app.tasks.base import Control
from clinic_app.tasks.cursor import HOME, TargetSettings, TargetTask, minimum_jerk, ring


class ReachSettings(TargetSettings):
    trials: int = Field(120, ge=1, le=10_000, title="Trials")
    targets: int = Field(4, ge=2, le=32)
    control: Literal["cued", "decoded"] = "cued"
    rest_s: float = Field(4.0, gt=0, title="Rest between reaches")
    move_s: float = Field(1.0, ge=0.2, title="Each reach lasts", description="Out and back.")
    vary: bool = False  # Uneven rests, speeds and pauses at the target, so that there is no rhythm to learn.
    reaction_s: float = Field(
        0.26, ge=0, le=2
    )  # A cued movement is scored against the decodes this much later.
    timeout_s: float = Field(6.0, gt=0)


class Reach(TargetTask):
    """Phases: rest, out, and when cued also stay and back. A decoded cursor is free to drift during rest."""

    name = "reach"
    title = "Reach"
    settings_type = ReachSettings
    score = "clinic_app.analysis.tasks.reaches:ReachScore"
    teaches = ("velocity", "moving")

    @classmethod
    def usual_s(cls, settings: Any) -> float:
        return float(settings.trials * (settings.rest_s + settings.move_s))

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self._velocity: Point = (0.0, 0.0)
        self.enter("rest")

    def _places(self) -> list[Point]:
        return ring(self.settings.targets, self.settings.distance, math.pi / 4)

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        return {"velocity"} if settings.control == "decoded" else set()

    @classmethod
    def instructions(cls, settings: Any) -> str:
        if settings.control == "cued":
            return (
                "Rest while the cursor is still. When it moves, follow it with your arm, or imagine doing so."
            )
        return "Rest, and let the cursor be. When a target appears, move the cursor to it."

    def enter(self, phase: str) -> None:
        super().enter(phase)
        settings = self.settings
        usual_s = {"rest": settings.rest_s, "stay": 0.0}.get(phase, settings.move_s / 2)
        varied_s = self.rng.uniform(0, 1.5) if phase == "stay" else usual_s * self.rng.uniform(0.6, 1.5)
        self._lasts_s = varied_s if settings.vary else usual_s
        self.prompt = "Rest" if phase == "rest" else ""

    @property
    def in_trial(self) -> bool:
        return self.phase != "rest"

    def _restart(self, repeat: bool) -> None:
        self.cursor, self._velocity = HOME, (0.0, 0.0)
        self.enter("rest")

    def _advance(self, control: Control) -> None:
        before = self.cursor
        if self.settings.control == "cued":
            self._show()
        else:
            self._steer(control)
        self._velocity = (
            (self.cursor[0] - before[0]) / self.bin_s,
            (self.cursor[1] - before[1]) / self.bin_s,
        )

    def _show(self) -> None:
        if self.phase in ("out", "back"):
            share = minimum_jerk(self.phase_s / self._lasts_s)
            share = share if self.phase == "out" else 1 - share
            self.cursor = (share * self.target[0], share * self.target[1])
        if self.phase_s < self._lasts_s:
            return
        if self.phase == "back":
            self.emit("trial", target=self.target)
            self.next_trial("rest")
        else:
            self.enter(
                {"rest": "out", "out": "stay" if self.settings.vary else "back", "stay": "back"}[self.phase]
            )

    def _steer(self, control: Control) -> None:
        self.move(control.velocity)
        hit = self.touches(self.target, self.settings.target_radius)
        if self.phase == "rest" and self.phase_s >= self._lasts_s:
            self.cursor = HOME
            self.enter("out")
        elif self.phase == "out" and (hit or self.phase_s >= self.settings.timeout_s):
            self.emit(
                "trial", target=self.target, outcome="success" if hit else "timeout", duration_s=self.phase_s
            )
            self.successes += hit
            self.play("success" if hit else "miss")
            self.cursor = HOME
            self.next_trial("rest")

    def scene(self) -> Scene:
        goal = {"rest": None, "back": HOME}.get(self.phase, self.target)
        return self._cursor_scene(target=goal, goal=goal, automatic=self.settings.control == "cued")

    def row(self) -> dict[str, Any]:
        row = {**super().row(), "trial": self.trial, "phase": self.phase}
        if (
            self.settings.control == "cued"
        ):  # A decoded cursor is the decoder's own guess, and teaches nothing.
            row |= {"velocity": self._velocity, "moving": any(self._velocity)}
        return row
