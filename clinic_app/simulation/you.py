"""The simulated cortex, driven by the mouse and keys of the person at this computer."""

import math
from dataclasses import replace

from clinic_app.core.errors import UserError
from clinic_app.core.scene import CursorScene, SelectionScene
from clinic_app.devices.source import Found, SourceContext, SourceInfo
from clinic_app.simulation.cursor_behaviour import SLOWING_DISTANCE
from clinic_app.simulation.intent import Hands, Intent
from clinic_app.simulation.source import SimulatedSource

YOU, TITLE = "you", "Your own mouse and keys"
PERSON = 1  # The simulated person whose cortex it is.
NEAR = 0.06


class YouSource(SimulatedSource):
    """The window sends it `hands`. The cursor is asked to go to the mouse, or the way of the arrow keys."""

    supports_virtual_clock = False

    def __init__(self, address: str, context: SourceContext) -> None:
        if address:
            raise UserError("The source 'you' takes no address.")
        super().__init__(str(PERSON), context)
        self.hands = Hands()

    @classmethod
    def discover(cls) -> list[Found]:
        return [Found(YOU, TITLE)]

    def open(self) -> SourceInfo:
        return replace(super().open(), name=TITLE, address=YOU)

    def _next_intent(self) -> Intent:
        hands, scene, speed = self.hands, self._scene, self._settings.speed
        x, y = hands.arrows
        if not (x or y) and hands.place and isinstance(scene, CursorScene | SelectionScene):
            start = scene.cursor if isinstance(scene, CursorScene) else (0.0, 0.0)
            x, y = hands.place[0] - start[0], hands.place[1] - start[1]
        if (distance := math.hypot(x, y)) < NEAR:
            return Intent(grasp=hands.pressed, movement=hands.movement)
        if isinstance(scene, SelectionScene) and not scene.go:
            return Intent(plan=(x / max(distance, 1), y / max(distance, 1)))
        scale = speed / max(distance, SLOWING_DISTANCE)
        return Intent((x * scale, y * scale), hands.pressed, movement=hands.movement)
