"""The simulated participant's mind: it sees the stage, late, and forms an intent."""

from collections import deque

import numpy as np

from clinic_app.core.recording import REST
from clinic_app.core.scene import CursorScene, HandScene, Scene, SelectionScene, needed_key
from clinic_app.simulation.cursor_behaviour import CursorBehaviour
from clinic_app.simulation.intent import Intent
from clinic_app.simulation.settings import SimSettings


class Participant:
    def __init__(self, settings: SimSettings, step_s: float, rng: np.random.Generator) -> None:
        delay = round(settings.delay_s / step_s)
        self._seen: deque[Scene] = deque([Scene()] * delay, maxlen=delay + 1)
        self._cursor = CursorBehaviour(settings, step_s, rng)
        self._settings, self._step_s, self._rng = settings, step_s, rng
        self._cue = self._movement = REST
        self._react_s = 0.0

    def step(self, shown: Scene) -> Intent:
        self._seen.append(shown)
        scene = self._seen[0]
        if isinstance(scene, CursorScene):
            return self._cursor.step(scene)
        if isinstance(scene, HandScene):
            return self._copy_hand(scene.cue)
        if (
            isinstance(scene, SelectionScene)
            and (key := needed_key(scene) if scene.keyboard else scene.lit) is not None
        ):
            x, y = place = scene.keys[key].place
            return (
                Intent(velocity=(x * self._settings.speed, y * self._settings.speed))
                if scene.go
                else Intent(plan=place)
            )
        return Intent()

    def _copy_hand(self, cue: str) -> Intent:
        if cue != self._cue:
            self._cue, self._react_s = cue, self._rng.exponential(self._settings.reaction_jitter_s)
        self._react_s -= self._step_s
        if self._react_s <= 0:
            self._movement = cue
        return Intent(movement=self._movement)
