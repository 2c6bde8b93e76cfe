"""The everyday calibration: reach, click, drag and rest, with as much help as is still needed."""

import math
from typing import Any

from pydantic import Field

from clinic_app.core.scene import Point, Scene
from clinic_app.tasks.base import Control
from clinic_app.tasks.cursor import HOME, CursorSettings, CursorTask, aim

TARGET_RADIUS = 0.15
REACHES = (0.55, 1.0)
EDGE = 0.75
TAKE_OVER_S = 2.0  # A reach that lasts longer is finished by the computer.
TRIAL_S = 3.0


class PracticeSettings(CursorSettings):
    duration_s: float = Field(24, ge=5, le=3600)
    help: float = Field(
        1.0, ge=0, le=1
    )  # The computer's share of the steering. At 1 the participant only watches.
    hold_s: tuple[float, float] = (0.7, 1.3)
    drag_every: int = Field(4, ge=0, le=100)  # 0 for no drags.
    rest_s: float = Field(4.0, ge=0, le=600)  # At least this much of the block's end.


class Practice(CursorTask):
    """Phases: reach, settle, hold, drag, after (the release cue), and at the end rest. No two trials keep the same time."""

    name = "practice"
    title = "Calibration"
    settings_type = PracticeSettings
    teaches = ("velocity", "click", "moving")

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self.trials = max(1, round((settings.duration_s - settings.rest_s) / TRIAL_S))
        self._intended, self._wait_s = HOME, 0.0
        self._go_somewhere("reach")

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        return {"velocity"} if settings.help < 1 else set()

    @classmethod
    def instructions(cls, settings: Any) -> str:
        return "Try to move the cursor to each target. Squeeze on “click”, relax on “release”, and do nothing on “rest”."

    @property
    def progress(self) -> float:
        return float(min(self.time_s / self.settings.duration_s, 1.0))

    @property
    def in_trial(self) -> bool:
        return self.phase != "rest" and super().in_trial

    def _restart(self, repeat: bool) -> None:
        self._intended, self.clicked = HOME, False
        if repeat:
            self._go_somewhere("reach")

    def _go_somewhere(self, phase: str) -> None:
        while True:
            x, y = self.rng.uniform(-EDGE, EDGE, 2).round(6).tolist()
            if REACHES[0] <= math.dist((x, y), self.cursor) <= REACHES[1]:
                break
        self._goal: Point = (x, y)
        self.prompt = "Keep squeezing" if self.clicked else ""
        self.enter(phase)

    def _wait(self, phase: str, shortest_s: float, longest_s: float) -> None:
        self._wait_s = self.rng.uniform(shortest_s, longest_s)
        self.enter(phase)

    def _cue(self, clicked: bool) -> None:
        self.clicked, word = clicked, "click" if clicked else "release"
        self.prompt = word.capitalize()
        self.play(word)
        self.emit("cue", label=word)

    def _advance(self, control: Control) -> None:
        settings, waited = self.settings, self.phase_s >= self._wait_s
        self._intended = HOME
        if self.phase in ("reach", "drag") and self._travel(control):
            self._wait("settle", 0.0, 0.4)
        elif self.phase == "settle" and waited:
            self._cue(not self.clicked)
            self._wait(*(("hold", *settings.hold_s) if self.clicked else ("after", 0.3, 0.8)))
        elif self.phase == "hold" and waited:
            if settings.drag_every and self.trial % settings.drag_every == 1 % settings.drag_every:
                self._go_somewhere("drag")
            else:
                self._cue(False)
                self._wait("after", 0.3, 0.8)
        elif self.phase == "after" and waited:
            self.emit("trial", target=self._goal)
            self.trial += 1
            self.trials = max(self.trials, self.trial)
            if self.time_s + TRIAL_S * 0.7 < settings.duration_s - settings.rest_s:
                self._go_somewhere("reach")
            else:
                self.prompt = "Rest"
                self.play("rest")
                self.enter("rest")
        self.done = self.time_s >= settings.duration_s

    def _travel(self, control: Control) -> bool:
        """The label is the movement that was asked for, and not the cursor's. True on arrival."""
        self._intended = aim(self.cursor, self._goal)
        share = 1.0 if self.phase_s > TAKE_OVER_S else self.settings.help
        x, y = (
            share * ours + (1 - share) * theirs
            for ours, theirs in zip(self._intended, control.velocity, strict=True)
        )
        self.move((x, y))
        return math.dist(self.cursor, self._goal) < TARGET_RADIUS * 0.7

    def scene(self) -> Scene:
        goal = None if self.phase == "rest" else self._goal
        return self._cursor_scene(
            target=goal,
            goal=goal,
            target_radius=TARGET_RADIUS,
            home_radius=0.0,
            guided=True,
            automatic=self.settings.help == 1 or self.phase not in ("reach", "drag"),
        )

    def row(self) -> dict[str, Any]:
        trial = -1 if self.phase == "rest" else self.trial
        return {**super().row(), "velocity": self._intended, "click": self.clicked, "trial": trial}
