"""How the simulated participant steers and clicks."""

import math

import numpy as np

from clinic_app.core.scene import CursorScene, Point
from clinic_app.simulation.intent import Intent
from clinic_app.simulation.settings import SimSettings

SLOWING_DISTANCE = 0.3
LOOK_AHEAD_S = 0.3  # People allow for where the cursor is heading.
RETRY_S = 1.2  # How long they wait for the screen to answer a squeeze or a release before trying again.
WIND_UP_S = 0.5  # To try again, the hand first has to do the opposite.


class CursorBehaviour:
    def __init__(self, settings: SimSettings, step_s: float, rng: np.random.Generator) -> None:
        self._settings, self._step_s, self._rng = settings, step_s, rng
        self._cursor: Point = (0.0, 0.0)
        self._seen_velocity: Point = (0.0, 0.0)
        self._aim_error = 0.0
        self._grasp = self._wanted = False
        self._react_s = 0.0
        self._unanswered_s = 0.0

    def step(self, scene: CursorScene) -> Intent:
        self._watch(scene.cursor)
        plan = scene.goal if scene.goal and not scene.go else (0.0, 0.0)
        return Intent(self._steer(scene), self._squeeze(scene), plan)

    def _watch(self, cursor: Point) -> None:
        jumped = math.dist(cursor, self._cursor) > 0.2
        share = min(1.0, self._step_s / 0.06)
        x, y = (
            0.0 if jumped else seen + share * ((now - before) / self._step_s - seen)
            for seen, now, before in zip(self._seen_velocity, cursor, self._cursor, strict=True)
        )
        self._seen_velocity, self._cursor = (x, y), cursor

    def _steer(self, scene: CursorScene) -> Point:
        keep = math.exp(-self._step_s / 0.5)
        spread = math.radians(self._settings.aim_error_deg) * math.sqrt(1 - keep**2)
        self._aim_error = keep * self._aim_error + spread * self._rng.standard_normal()
        if scene.automatic:
            x, y = self._seen_velocity
        elif scene.goal is None or not scene.go:
            return (0.0, 0.0)
        else:
            x, y = (
                goal - at - LOOK_AHEAD_S * speed
                for goal, at, speed in zip(scene.goal, scene.cursor, self._seen_velocity, strict=True)
            )
            scale = self._settings.speed / max(math.hypot(x, y), SLOWING_DISTANCE)
            x, y = x * scale, y * scale
        cos, sin = math.cos(self._aim_error), math.sin(self._aim_error)
        return (x * cos - y * sin, x * sin + y * cos)

    def _wants_click(self, scene: CursorScene) -> bool:
        if scene.guided:
            return scene.clicked
        arrived = scene.goal is not None and math.dist(scene.cursor, scene.goal) < scene.target_radius
        if scene.action == "drop":
            return not arrived and self._wanted
        if scene.action in ("click", "grab"):
            near = scene.goal is not None and math.dist(scene.cursor, scene.goal) < 1.5 * scene.target_radius
            if scene.clicked:  # Either it is time to release, or this click came early and must be undone.
                return scene.action == "grab" and near and self._wanted and self._unanswered_s < RETRY_S
            return arrived or (near and self._wanted)
        return False

    def _squeeze(self, scene: CursorScene) -> bool:
        if scene.carrying and scene.goal and math.dist(scene.cursor, scene.goal) > 2 * scene.target_radius:
            wanted = True
        else:
            wanted = self._wants_click(scene)
        if wanted != self._wanted:
            self._wanted, self._unanswered_s = wanted, 0.0
            self._react_s = self._rng.exponential(self._settings.reaction_jitter_s)
        self._react_s -= self._step_s
        answered = scene.clicked == wanted and not (wanted and scene.action == "grab")
        self._unanswered_s = 0.0 if answered else self._unanswered_s + self._step_s
        if self._unanswered_s > RETRY_S + WIND_UP_S:
            self._unanswered_s = 0.0
        if self._react_s <= 0:
            self._grasp = wanted != (self._unanswered_s > RETRY_S)
        return self._grasp
