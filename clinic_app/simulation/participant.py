"""The simulated participant's mind: it sees the stage, late, and forms an intent."""

from collections import deque

import numpy as np

from clinic_app.core.scene import CursorScene, Scene
from clinic_app.simulation.cursor_behaviour import CursorBehaviour
from clinic_app.simulation.intent import Intent
from clinic_app.simulation.settings import SimSettings


class Participant:
    def __init__(self, settings: SimSettings, step_s: float, rng: np.random.Generator) -> None:
        delay = round(settings.delay_s / step_s)
        self._seen: deque[Scene] = deque([Scene()] * delay, maxlen=delay + 1)
        self._cursor = CursorBehaviour(settings, step_s, rng)

    def step(self, shown: Scene) -> Intent:
        self._seen.append(shown)
        scene = self._seen[0]
        if isinstance(scene, CursorScene):
            return self._cursor.step(scene)
        return Intent()
