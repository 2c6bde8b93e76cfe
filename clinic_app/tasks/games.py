"""The two scored games: point-and-click, and click-and-drag."""

from abc import abstractmethod
from typing import Any, ClassVar

from pydantic import Field

from clinic_app.core.scene import Point, Scene
from clinic_app.tasks.base import Control
from clinic_app.tasks.cursor import HOME, TargetSettings, TargetTask


class GameSettings(TargetSettings):
    timeout_s: float = Field(20, gt=0, title="Time allowed", description="In any one phase.")
    between_s: float = Field(1.0, ge=0, title="Rest between trials")


class Game(TargetTask):
    """Phases: centre (enter it unclicked), reach (click on the target), held, between."""

    settings_type = GameSettings
    score = "clinic_app.analysis.tasks.games:GameScore"
    artist = "clinic_app.ui.stage.helicopter:HelicopterArtist"
    prompts: ClassVar[dict[str, str]]

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self._outcome = ""
        self._begin_trial()
        self.enter("centre")

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        return {"velocity", "click"}

    def enter(self, phase: str) -> None:
        super().enter(phase)
        self.prompt = self.prompts.get(phase, "")
        self._possible_s: float | None = None  # When the awaited click or release last became possible.

    @property
    def in_trial(self) -> bool:
        return self.phase != "between" and super().in_trial

    def _restart(self, repeat: bool) -> None:
        if repeat:
            self.cursor, self._outcome = HOME, ""
            self._begin_trial()
            self.enter("centre")

    def _begin_trial(self) -> None:
        self._started_s = self.time_s
        self._clicks: list[Point] = []
        self._early = 0
        self._latencies: dict[str, float | None] = {"click_latency_s": None, "release_latency_s": None}

    def _advance(self, control: Control) -> None:
        pressed = control.click and not self.clicked
        self.clicked = control.click
        if self.phase == "between":
            if self.phase_s >= self.settings.between_s:
                if self._outcome == "drag-out":
                    self.cursor = HOME
                self._outcome = ""
                self._begin_trial()
                self.next_trial("centre")
            return
        self.move(control.velocity)
        if self.phase == "centre":
            if not self.clicked and self.touches(HOME, self.settings.target_radius):
                self.emit("target", target=self.target)
                self.enter("reach")
        elif self.phase == "reach":
            self._reach(pressed)
        else:
            self._held()
        if self.phase != "between" and self.phase_s >= self.settings.timeout_s:
            self._finish("timeout")

    def _reach(self, pressed: bool) -> None:
        inside = self.touches(self.target, self.settings.target_radius)
        waited_s = self._waited_s(inside)
        if pressed:
            self._clicks.append(self.cursor)
            if inside:
                self._latencies["click_latency_s"] = waited_s
                self.play("grab")
                self.enter("held")
                self._grabbed()
            else:
                self._early += 1

    def _waited_s(self, possible: bool) -> float | None:
        if not possible:
            self._possible_s = None
            return None
        if self._possible_s is None:
            self._possible_s = self.time_s
        return round(self.time_s - self._possible_s, 9)

    @abstractmethod
    def _grabbed(self) -> None:
        """The target has just been clicked."""

    @abstractmethod
    def _held(self) -> None:
        """One bin after the target was clicked."""

    def _finish(self, outcome: str) -> None:
        self.emit(
            "trial",
            outcome=outcome,
            target=self.target,
            clicks=self._clicks,
            early_clicks=self._early,
            end=self.cursor,
            duration_s=round(self.time_s - self._started_s, 9),
            **self._latencies,
        )
        self._outcome = outcome
        self.successes += outcome == "success"
        self.play("success" if outcome == "success" else "miss")
        self.enter("between")

    def row(self) -> dict[str, Any]:
        return {**super().row(), **self._shown_goal(), "trial": -1 if self.phase == "between" else self.trial}


class PointAndClick(Game):
    name = "point-and-click"
    title = "Supply drop"
    prompts: ClassVar = {"centre": "Fly to base", "reach": "Fly to the camp and click", "held": "Release"}

    @classmethod
    def instructions(cls, settings: Any) -> str:
        return "Fly to base, then to the camp. Squeeze and relax over the camp to drop its supplies."

    def _grabbed(self) -> None:
        self._waited_s(True)

    def _held(self) -> None:
        if not self.touches(self.target, self.settings.target_radius):
            self._finish("drag-out")
        elif not self.clicked:
            self._latencies["release_latency_s"] = self._waited_s(True)
            self._finish("success")

    def scene(self) -> Scene:
        goal = {"centre": HOME, "between": None}.get(self.phase, self.target)
        return self._cursor_scene(
            target=None if self.phase == "centre" else self.target,
            goal=goal,
            action="click" if self.phase in ("reach", "held") else "",
            outcome=self._outcome,
        )


class ClickAndDrag(Game):
    name = "click-and-drag"
    title = "Sea rescue"
    prompts: ClassVar = {
        "centre": "Fly to base",
        "reach": "Fly to the swimmer and click",
        "held": "Carry to base, then release",
    }

    @classmethod
    def instructions(cls, settings: Any) -> str:
        return "Fly to the swimmer and squeeze to pick them up. Keep squeezing, fly to base, then relax."

    def _grabbed(self) -> None:
        self._waited_s(False)

    def _held(self) -> None:
        # The carried target is centred on the cursor, and counts as home once it overlaps the base.
        radius = self.settings.target_radius
        waited_s = self._waited_s(self.touches(HOME, 2 * radius - self.settings.cursor_radius))
        if not self.clicked:
            self._latencies["release_latency_s"] = waited_s
            self._finish("drop" if waited_s is None else "success")

    def scene(self) -> Scene:
        carried = self.phase == "held" or self._outcome in ("success", "drop")
        return self._cursor_scene(
            target=None if self.phase == "centre" else self.cursor if carried else self.target,
            carrying=self.phase == "held",
            goal={"reach": self.target, "between": None}.get(self.phase, HOME),
            action={"reach": "grab", "held": "drop"}.get(self.phase, ""),
            outcome=self._outcome,
        )
