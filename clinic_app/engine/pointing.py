"""The engine's side of the real mouse. A button stays down only while fresh decodes keep saying so."""

import os
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from clinic_app.core.scene import Point
from clinic_app.devices.pointer import BEACON_S, Button, Pointer, announce_pointer, hold_marker
from clinic_app.devices.sleep import SleepWatch

Mode = Literal["left", "right", "double", "drag", "scroll"]
STALE_S = 0.3
NOTICE_S = 0.5  # Other copies of the app get this long to lock their stimulation controls.
WAKE_CLICKS, WAKE_WITHIN_S = 3, 10.0
SCROLL_STEPS_PER_UNIT = 12


@dataclass(frozen=True)
class PointerStatus:
    mode: Mode = "left"
    resting: bool = False
    held: bool = False


class Pointing:
    """A mode applies to the next click only, so that the palette can always be reached again."""

    def __init__(self, pointer: Pointer, pixels_per_unit: float, record: Callable[..., None]) -> None:
        self._pointer, self._pixels, self._record = pointer, pixels_per_unit, record
        self._mode: Mode = "left"
        self._resting = self._scrolling = False
        self._clicked = True  # So that a click left over from before is not a press.
        self._down: Button | None = None
        self._latched = False
        self._sleep = SleepWatch()
        self._remainder = [0.0, 0.0, 0.0]  # Right, down, and scroll.
        self._wake_clicks_s: deque[float] = deque(maxlen=WAKE_CLICKS)
        self._announced_s = self._followed_s = self._free_from_s = -1e9

    @property
    def status(self) -> PointerStatus:
        return PointerStatus(self._mode, self._resting, self._down is not None)

    def choose(self, mode: Mode) -> None:
        self._mode = mode

    def rest(self, resting: bool) -> None:
        self.release()
        self._resting = resting
        self._wake_clicks_s.clear()
        self._record("pointer rest", resting=resting)

    def follow(self, motion: Point, clicked: bool, now_s: float) -> None:
        """One bin's movement in workspace units, and its click state."""
        self.tick(now_s)
        self._followed_s = now_s
        pressed, released, self._clicked = (
            clicked and not self._clicked,
            self._clicked and not clicked,
            clicked,
        )
        if self._resting:
            if pressed:
                self._wake_clicks_s.append(now_s)
                if (
                    len(self._wake_clicks_s) == WAKE_CLICKS
                    and now_s - self._wake_clicks_s[0] <= WAKE_WITHIN_S
                ):
                    self.rest(False)
        elif now_s >= self._free_from_s:
            self._move(motion)
            if pressed:
                self._press()
            elif released and not self._latched:
                self.release()

    def tick(self, now_s: float) -> None:
        if now_s - self._announced_s > BEACON_S / 4:
            if now_s - self._announced_s > BEACON_S:
                self._free_from_s = now_s + NOTICE_S
            announce_pointer()
            self._announced_s = now_s
        if self._sleep.slept() or now_s - self._followed_s > STALE_S:
            self.release()

    def release(self) -> None:
        self._latched = self._scrolling = False
        if self._down:
            button, self._down = self._down, None
            self._set_button(button, False)

    def close(self) -> None:
        with suppress(Exception):
            self.release()
        with suppress(Exception):
            self._pointer.close()

    def _set_button(self, button: Button, down: bool) -> None:
        if down and self._pointer.owns_buttons:
            hold_marker(os.getpid()).touch()
        self._pointer.set_button(button, down)
        if not down and self._pointer.owns_buttons:
            hold_marker(os.getpid()).unlink(missing_ok=True)
        self._record("pointer button", button=button, down=down)

    def _move(self, motion: Point) -> None:
        moves = (
            (0.0, 0.0, motion[1] * SCROLL_STEPS_PER_UNIT)
            if self._scrolling
            else (motion[0] * self._pixels, -motion[1] * self._pixels, 0.0)
        )
        # The system takes whole pixels. Dropping the rest would stop slow movement, and bend the rest.
        totals = [left_over + move for left_over, move in zip(self._remainder, moves, strict=True)]
        right, down, scroll = whole = [round(total) for total in totals]
        self._remainder = [total - sent for total, sent in zip(totals, whole, strict=True)]
        if right or down:
            self._pointer.move(right, down)
        if scroll:
            self._pointer.scroll(scroll)

    def _press(self) -> None:
        if self._latched:
            self._latched = False  # The button comes up as this click ends.
            return
        mode, self._mode = self._mode, "left"
        self._scrolling, self._latched = mode == "scroll", mode == "drag"
        for _ in range({"scroll": 0, "double": 2}.get(mode, 1)):
            self._down = "right" if mode == "right" else "left"
            self._set_button(self._down, True)
            if mode == "double":
                self.release()
