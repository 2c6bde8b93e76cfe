"""Center-out calibration with cued clicks."""

import math
from typing import Any, Literal

from pydantic import Field

from clinic_app.core.scene import Point, Scene
from clinic_app.tasks.base import Control
from clinic_app.tasks.cursor import HOME, TargetSettings, TargetTask, minimum_jerk


class CenterOutSettings(TargetSettings):
    trials: int = Field(40, ge=1, le=10_000, title="Trials")
    control: Literal["observation", "assisted"] = "observation"
    routine: Literal["discrete", "sustained", "none"] = "discrete"
    delay_s: float = Field(0.5, ge=0)
    reach_s: float = Field(1.5, ge=0.2, title="Each reach lasts")
    hold_s: float = Field(3.0, ge=0.2, title="Each squeeze lasts")
    settle_s: float = Field(1.0, ge=0)  # Stillness before and after a click cue.
    timeout_s: float = Field(5.0, gt=0)  # Of an assisted reach; the computer then finishes it.


class CenterOut(TargetTask):
    """Phases: delay, out, settle, hold (after a cue), after (the release cue), back."""

    name = "center-out"
    title = "Calibration"
    settings_type = CenterOutSettings
    trial_s = 7.5
    teaches = ("velocity", "click", "moving")

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self._intended: Point = (0.0, 0.0)
        self.enter("delay")

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        return {"velocity"} if settings.control == "assisted" else set()

    @classmethod
    def instructions(cls, settings: Any) -> str:
        moving = {
            "observation": "Watch the cursor, and imagine moving it with your arm.",
            "assisted": "Move the cursor to each target and back. The computer keeps it on course.",
        }[settings.control]
        clicking = " Squeeze your hand when you hear “click”, and relax it when you hear “release”."
        return moving + ("" if settings.routine == "none" else clicking)

    @property
    def in_trial(self) -> bool:
        return self.phase != "delay"

    def _restart(self, repeat: bool) -> None:
        self.cursor, self._intended, self.clicked, self.prompt = HOME, (0.0, 0.0), False, ""
        self.enter("delay")

    def _advance(self, control: Control) -> None:
        settings = self.settings
        self._intended = (0.0, 0.0)
        if self.phase == "delay" and self.phase_s >= settings.delay_s:
            self.enter("out")
        elif self.phase == "out" and self._travel(HOME, self.target, control):
            self.enter("settle")
        elif self.phase == "settle" and self.phase_s >= settings.settle_s:
            draw = bool(self.rng.random() < 0.5)
            wanted = {"discrete": True, "sustained": draw, "none": False}[settings.routine]
            self.enter("hold" if self._cue(wanted) else "back")
        elif self.phase == "hold" and self.phase_s >= settings.hold_s:
            self.enter("after" if settings.routine == "discrete" and self._cue(False) else "back")
        elif self.phase == "after" and self.phase_s >= settings.settle_s:
            self.enter("back")
        elif self.phase == "back":
            self.prompt = ""
            if self._travel(self.target, HOME, control):
                self.emit("trial", target=self.target)
                self.next_trial("delay")

    def _cue(self, clicked: bool) -> bool:
        """Ask for a click state. False if it already holds."""
        if clicked == self.clicked:
            return False
        self.clicked = clicked
        word = "click" if clicked else "release"
        self.prompt = word.capitalize()
        self.play(word)
        self.emit("cue", label=word)
        return True

    def _travel(self, start: Point, end: Point, control: Control) -> bool:
        """Move along the line from `start` to `end`. True on arrival."""
        length = math.dist(start, end)
        axis = ((end[0] - start[0]) / length, (end[1] - start[1]) / length)
        before = math.dist(start, self.cursor)
        if self.settings.control == "observation":
            covered = length * minimum_jerk(self.phase_s / self.settings.reach_s)
            speed = (covered - before) / self.bin_s
        else:
            # The cursor shows the decoder's guess, so the label is the asked-for movement, not the cursor's.
            speed = 1.5 * length / self.settings.reach_s
            along = control.velocity[0] * axis[0] + control.velocity[1] * axis[1]
            covered = before + (speed if self.phase_s > self.settings.timeout_s else along) * self.bin_s
            covered = min(max(covered, 0.0), length)
            speed *= min(1.0, (length - covered) / (2 * self.settings.target_radius))
        self._intended = (speed * axis[0], speed * axis[1])
        self.cursor = (start[0] + covered * axis[0], start[1] + covered * axis[1])
        slack = 0.0 if self.settings.control == "observation" else self.settings.cursor_radius
        if covered >= length - slack:
            self.cursor = end
        return self.cursor == end

    def scene(self) -> Scene:
        return self._cursor_scene(
            target=None if self.phase == "back" else self.target,
            goal=HOME if self.phase == "back" else self.target,
            guided=True,
            automatic=self.settings.control == "observation",
            go=self.phase != "delay",
        )

    def row(self) -> dict[str, Any]:
        return {**super().row(), "velocity": self._intended, "click": self.clicked, "trial": self.trial}
