"""What every task with a cursor shares."""

import math
from typing import Any

from pydantic import Field

from clinic_app.core.scene import CursorScene, Point
from clinic_app.core.settings import Settings
from clinic_app.tasks.base import Control, Task

HOME: Point = (0.0, 0.0)
BRISK_SPEED = 0.8  # Workspace units a second.
SLOWING_DISTANCE = 0.3


class CursorSettings(Settings):
    cursor_radius: float = Field(0.05, gt=0, le=0.3)


class TargetSettings(CursorSettings):
    trials: int = Field(16, ge=1, le=10_000, title="Trials")
    targets: int = Field(8, ge=2, le=32)
    distance: float = Field(0.7, ge=0.3, le=0.9)
    target_radius: float = Field(0.15, gt=0, le=0.3, title="Target size")


def ring(count: int, distance: float, first_rad: float = 0.0) -> list[Point]:
    """Evenly spaced points round the centre, rounded so that every platform agrees on them."""
    angles = [first_rad + 2 * math.pi * index / count for index in range(count)]
    return [(round(distance * math.cos(a), 9), round(distance * math.sin(a), 9)) for a in angles]


def aim(cursor: Point, goal: Point) -> Point:
    """The velocity that someone who wants to get there is taken to intend: brisk, and slowing on arrival."""
    share = BRISK_SPEED / max(math.dist(cursor, goal), SLOWING_DISTANCE)
    return (goal[0] - cursor[0]) * share, (goal[1] - cursor[1]) * share


def minimum_jerk(share: float) -> float:
    """The share of a reach covered after this share of its time, with a bell-shaped speed."""
    share = min(max(share, 0.0), 1.0)
    return share**3 * (10 - 15 * share + 6 * share**2)


class CursorTask(Task):
    artist = "clinic_app.ui.stage.plain_cursor:PlainCursorArtist"

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self.cursor = HOME
        self.clicked = False
        self.motion = HOME  # In the last bin, for a real mouse to copy.

    def step(self, control: Control) -> None:
        before, self.motion = self.cursor, HOME
        super().step(control)
        if self.cursor != before:
            self.motion = (self.cursor[0] - before[0], self.cursor[1] - before[1])

    def move(self, velocity: Point) -> None:
        x, y = (at + speed * self.bin_s for at, speed in zip(self.cursor, velocity, strict=True))
        self.cursor = (min(max(x, -1.0), 1.0), min(max(y, -1.0), 1.0))

    def touches(self, centre: Point, radius: float) -> bool:
        return bool(math.dist(self.cursor, centre) <= radius + self.settings.cursor_radius)

    def row(self) -> dict[str, Any]:
        return {"position": self.cursor}

    def _shown_goal(self) -> dict[str, Any]:
        """For a game's record, so that a decoder can learn from it. Release 0.1.1 recorded none."""
        if self.rules < 2 or not isinstance(scene := self.scene(), CursorScene):
            return {}
        arrived = scene.goal is not None and math.dist(scene.cursor, scene.goal) < scene.target_radius
        wanted = {"click": arrived and not self.clicked, "grab": arrived, "drop": not arrived}.get(
            scene.action, False
        )
        return {"goal": scene.goal or (math.nan, math.nan), "wanted": wanted, "clicked": self.clicked}

    def _cursor_scene(self, **details: Any) -> CursorScene:
        return CursorScene(
            cursor=self.cursor,
            cursor_radius=self.settings.cursor_radius,
            clicked=self.clicked,
            **self._scene_basics(),
            **details,
        )


class TargetTask(CursorTask):
    """Trials that each go out to one of a ring of targets."""

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self.trials = settings.trials
        places = self._places()
        self._targets = [places[index] for index in self.shuffled_rounds(len(places), self.trials)]

    def _places(self) -> list[Point]:
        return ring(self.settings.targets, self.settings.distance)

    @property
    def target(self) -> Point:
        return self._targets[min(self.trial, self.trials - 1)]

    def next_trial(self, phase: str) -> None:
        if self.trial + 1 == self.trials:
            self.done = True
        else:
            self.trial += 1
            self.enter(phase)

    def _cursor_scene(self, **details: Any) -> CursorScene:
        radius = self.settings.target_radius
        return super()._cursor_scene(home_radius=radius, target_radius=radius, **details)
