"""Choosing among targets: the delay calibration, and rapid selection."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from clinic_app.core.recording import REST
from clinic_app.core.scene import RELAX, Key, Point, Scene, SelectionScene
from clinic_app.core.settings import Settings, choices
from clinic_app.tasks.base import Control, Task
from clinic_app.tasks.cursor import ring


class RingSettings(Settings):
    targets: Literal[2, 4, 8, 16] = Field(8, title="Targets", json_schema_extra=choices(shared=True))


def target_places(count: int) -> list[Point]:
    """Sixteen targets are eight directions at two distances. A target's label is its place here, from one."""
    return ring(8, 0.88) + ring(8, 0.48) if count == 16 else ring(count, 0.75)


class RingTask(Task):
    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self.keys = tuple(map(Key, target_places(settings.targets)))
        self.trials = settings.trials
        self._order = self.shuffled_rounds(settings.targets, self.trials)
        self._row: dict[str, Any] = {"label": REST, "trial": -1}

    @property
    def target(self) -> int:
        return self._order[min(self.trial, self.trials - 1)]

    @property
    def in_trial(self) -> bool:
        return self.phase in ("target", "go")

    def step(self, control: Control) -> None:
        # A bin belongs to what was on the stage while it was gathered, and so to the phase before the step.
        shown = self.phase == "target"
        between = RELAX if self.phase == "relax" else REST
        self._row = {
            "label": str(self.target + 1) if shown else between,
            "trial": self.trial if shown else -1,
        }
        super().step(control)

    def row(self) -> dict[str, Any]:
        return self._row

    def _restart(self, repeat: bool) -> None:
        if repeat:  # A target that is known beforehand would be planned early.
            self._order[self.trial :] = self.rng.permutation(self._order[self.trial :]).tolist()
        self.enter(self._first_phase)

    def _next(self, phase: str) -> None:
        self.done = self.trial + 1 >= self.trials
        self.trial += not self.done
        self.enter(phase)


class DelaySettings(RingSettings):
    trials: int = Field(240, ge=1, le=10_000, title="Trials")
    hold_s: tuple[float, float] = (0.2, 0.4)
    delay_s: tuple[float, float] = (0.2, 1.0)
    reach_s: float = Field(0.5, gt=0)
    relax_every: int = Field(
        0, ge=0
    )  # Trials between the spells that show what not trying looks like; 0 for none.
    relax_s: float = Field(2.5, gt=0)


class DelayReach(RingTask):
    name = "delay"
    title = "Calibration"
    artist = "clinic_app.ui.stage.keys:KeyArtist"
    teaches = ("selection",)
    settings_type = DelaySettings
    trial_s = 2.3

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self.enter("hold")

    @classmethod
    def instructions(cls, settings: Any) -> str:
        text = "When a target lights up, get ready to reach for it. Imagine the reach only when it says Go."
        return text + (" When it says Relax, think of no target." if settings.relax_every else "")

    def enter(self, phase: str) -> None:
        super().enter(phase)
        spans_s = {"hold": self.settings.hold_s, "target": self.settings.delay_s}
        fixed_s = self.settings.relax_s if phase == "relax" else self.settings.reach_s
        self._lasts_s = self.rng.uniform(*sorted(spans_s[phase])) if phase in spans_s else fixed_s
        self.prompt = "Relax" if phase == "relax" else ""

    def _advance(self, control: Control) -> None:
        if self.phase_s < self._lasts_s:
            return
        if self.phase == "go":
            self.emit("trial", target=self.target + 1)
            every = self.settings.relax_every
            self._next("relax" if every and (self.trial + 1) % every == 0 else "hold")
        else:
            self.enter({"relax": "hold", "hold": "target", "target": "go"}[self.phase])

    def scene(self) -> Scene:
        lit = self.target if self.in_trial else None
        return SelectionScene(keys=self.keys, lit=lit, go=self.phase == "go", **self._scene_basics())


class RapidSettings(RingSettings):
    trials: int = Field(240, ge=1, le=10_000, title="Trials")
    between_s: float = Field(0.04, ge=0)


class RapidSelection(RingTask):
    name = "selection"
    title = "Rapid selection"
    artist = "clinic_app.ui.stage.keys:KeyArtist"
    teaches = ("selection",)
    score = "clinic_app.analysis.tasks.selection:SelectionScore"
    settings_type = RapidSettings
    trial_s = 0.7

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        # In rounds the last targets could be foreseen, which would flatter the bit rate.
        self._order = self.rng.permutation(self._order).tolist()
        self._chosen: int | None = None
        self.enter("between")

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        return {"selection"}

    @classmethod
    def instructions(cls, settings: Any) -> str:
        return (
            "Get ready to reach for each target as it lights up. They come quickly, and a tone marks a hit."
        )

    def _advance(self, control: Control) -> None:
        if self.phase == "between" and self.phase_s >= self.settings.between_s:
            self.enter("target")
            self.listen()
        elif self.phase == "target" and control.selection:
            self._chosen = chosen_target(control.selection, len(self.keys))
            hit = self._chosen == self.target
            self.successes += hit
            if hit:
                self.play("grab")
            duration_s = round(self.phase_s + max(self.settings.between_s, self.bin_s), 9)
            self.emit("trial", target=self.target + 1, chosen=self._chosen + 1, duration_s=duration_s)
            self._next("between")

    def scene(self) -> Scene:
        lit = self.target if self.phase == "target" else None
        return SelectionScene(keys=self.keys, lit=lit, chosen=self._chosen, **self._scene_basics())


def chosen_target(probabilities: Mapping[str, float], count: int) -> int:
    return max(range(count), key=lambda index: probabilities.get(str(index + 1), 0.0))
