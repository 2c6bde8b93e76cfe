"""Clicking by holding the cursor still."""

import math

from clinic_app.core.scene import Point

RADIUS = 0.09
CLICK_S = 0.2


class Dwell:
    """The cursor must move on before it can click again, so a resting cursor does not keep clicking."""

    def __init__(self, bin_s: float) -> None:
        self._bin_s = bin_s
        self._offset: Point = (0.0, 0.0)
        self._still_s = self._click_s = 0.0
        self._armed = False
        self.progress = 0.0

    def step(self, velocity: Point, dwell_s: float) -> bool:
        self._offset = (
            self._offset[0] + velocity[0] * self._bin_s,
            self._offset[1] + velocity[1] * self._bin_s,
        )
        self._still_s, self._click_s = self._still_s + self._bin_s, self._click_s - self._bin_s
        if math.hypot(*self._offset) > (RADIUS if self._armed else 2 * RADIUS):
            self._offset, self._still_s, self._armed = (0.0, 0.0), 0.0, True
        if self._armed and self._still_s >= dwell_s:
            self._offset, self._armed, self._click_s = (0.0, 0.0), False, CLICK_S
        self.progress = self._still_s / dwell_s if self._armed else 0.0
        return self._click_s > 0
