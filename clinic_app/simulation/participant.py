"""The simulated participant's mind: it sees the stage, late, and forms an intent."""

from collections import deque
from dataclasses import replace

import numpy as np

from clinic_app.core.recording import REST
from clinic_app.core.scene import CursorScene, FreeHandScene, HandScene, Scene, SelectionScene, needed_key
from clinic_app.simulation.cursor_behaviour import CursorBehaviour
from clinic_app.simulation.errands import Errands
from clinic_app.simulation.intent import Intent
from clinic_app.simulation.settings import SimSettings
from clinic_app.simulation.troubles import Episodes, Lateness, Tiredness


class Participant:
    def __init__(self, settings: SimSettings, step_s: float, rng: np.random.Generator) -> None:
        lateness_rng, lapse_rng = rng.spawn(2)
        self._lateness = Lateness(settings, step_s, lateness_rng)
        self._lapses = Episodes(settings.lapses_per_minute, settings.lapse_s, step_s, lapse_rng)
        self._tiredness = Tiredness(settings, step_s)
        most = self._lateness.most_steps
        self._seen: deque[Scene] = deque([Scene()] * most, maxlen=most + 1)
        self._cursor = CursorBehaviour(settings, step_s, rng)
        self._settings, self._step_s, self._rng = settings, step_s, rng
        self._cue = self._movement = REST
        self._react_s = 0.0
        self.errands = Errands(step_s, rng)

    def step(self, shown: Scene) -> Intent:
        self._seen.append(shown)
        intent = self._answer(self._seen[-1 - self._lateness.step()])
        if self._lapses.step() or self._settings.resting:
            intent = Intent()
        if self._settings.stamina_s:
            intent = replace(intent, vigour=self._tiredness.step(trying=intent != Intent()))
        return intent

    def _answer(self, scene: Scene) -> Intent:
        if isinstance(scene, CursorScene):
            return self._cursor.step(scene)
        if isinstance(scene, FreeHandScene) and scene.go:
            return Intent(movement=self.errands.step(hurried=bool(scene.thing)))
        self.errands.stage = 0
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
