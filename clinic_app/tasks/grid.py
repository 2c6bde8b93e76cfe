"""The grid task: click the lit square, as many times as possible."""

from typing import Any

from pydantic import Field

from clinic_app.core.scene import Point, Scene
from clinic_app.tasks.base import Control
from clinic_app.tasks.cursor import CursorSettings, CursorTask

HALF_WIDTH = 0.75


class GridSettings(CursorSettings):
    across: int = Field(5, ge=2, le=30, title="Squares across")
    duration_s: float = Field(60, gt=0, title="Length")


class Grid(CursorTask):
    name = "grid"
    title = "Grid"
    settings_type = GridSettings
    score = "clinic_app.analysis.tasks.grid:GridScore"

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self._half = HALF_WIDTH / settings.across
        self._lit = self._pick()
        self.clicked = True  # The click that started the task is not an answer.

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        return {"velocity", "click"}

    @classmethod
    def instructions(cls, settings: Any) -> str:
        return "Click the lit square, as many times as you can. A wrong square takes a point away."

    def _pick(self) -> Point:
        x, y = ((2 * self.rng.integers(self.settings.across, size=2) + 1) * self._half - HALF_WIDTH).tolist()
        return x, y

    def _advance(self, control: Control) -> None:
        self.move(control.velocity)
        pressed, self.clicked = control.click and not self.clicked, control.click
        if pressed and max(map(abs, self.cursor)) <= HALF_WIDTH:
            hit = max(abs(at - lit) for at, lit in zip(self.cursor, self._lit, strict=True)) <= self._half
            self.emit("trial", outcome="success" if hit else "miss")
            self.play("grab" if hit else "miss")
            self.trial, self.successes = self.trial + 1, self.successes + hit
            self._lit = self._pick() if hit else self._lit
        left_s = self.settings.duration_s - self.time_s
        self.prompt, self.done = f"{self.successes} hits, {max(left_s, 0):.0f} s left", left_s <= 0

    def row(self) -> dict[str, Any]:
        return super().row() | self._shown_goal()

    def scene(self) -> Scene:
        return self._cursor_scene(target=self._lit, goal=self._lit, action="click", target_radius=self._half)
