"""Cued hand movements, with rest between them."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from clinic_app.core.arrays import Json
from clinic_app.core.hand import MOVEMENTS, Pose, Skin, bundled_poses, movement_title
from clinic_app.core.recording import REST
from clinic_app.core.scene import HandScene, Scene
from clinic_app.core.settings import Settings, choices
from clinic_app.tasks.base import Control, Task


class ShownHand(Settings):
    side: Literal["left", "right"] = Field("right", title="Hand", json_schema_extra=choices(shared=True))
    skin: Skin = Field("fair", title="Skin tone on the screen", json_schema_extra=choices(shared=True))
    poses: dict[str, Pose] = Field(default_factory=dict, description="Added to the bundled ones.")


class HandSettings(ShownHand):
    movements: tuple[str, ...] = Field(
        MOVEMENTS,
        min_length=1,
        max_length=20,
        title="Movements",
        json_schema_extra=choices({name: movement_title(name) for name in MOVEMENTS}, shared=True),
    )
    repeats: int = Field(4, ge=1, le=200, title="Trials of each movement")
    cue_s: float = Field(2.5, ge=0.2, le=60, title="Each cue lasts")
    rest_s: tuple[float, float] = Field(
        (2.0, 5.0), title="Rest between cues", description="Each is drawn from this range."
    )
    hold_s: float = Field(1.0, gt=0, description="Held this long without a break, a movement is a success.")
    stimulate: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in self.movements:
            if name == REST or name not in {**bundled_poses(), **self.poses}:
                raise ValueError(
                    f"'{name:.40}' is not a movement. Use {', '.join(MOVEMENTS)}, or give it a pose"
                )
        if not 0.2 <= self.rest_s[0] <= self.rest_s[1] <= 600:
            raise ValueError("rest_s must be [shortest, longest], from 0.2 to 600 s")
        return self


class HandCues(Task):
    name = "hand-cues"
    title = "Hand movements"
    settings_type = HandSettings
    score = "clinic_app.analysis.tasks.hands:HandScore"
    artist = "clinic_app.ui.stage.hands:HandArtist"
    teaches = ("label",)

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self._poses = {**bundled_poses(), **settings.poses}
        self._cues = self.rng.permutation(list(settings.movements) * settings.repeats).tolist()
        self.trials = len(self._cues)
        self._rests_s = self.rng.uniform(settings.rest_s[0], settings.rest_s[1], self.trials + 1).tolist()
        self._decoded = REST
        self._stopwatch_s = 0.0
        self._shown = self._asked()
        self.enter("rest")

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        return {"label"} if settings.stimulate else set()

    @classmethod
    def instructions(cls, settings: Any) -> str:
        effect = " Stimulation will move your own hand." if settings.stimulate else ""
        return "Try to copy the small hand, and hold the movement until it relaxes." + effect

    @classmethod
    def usual_s(cls, settings: Any) -> float:
        rest_s = sum(settings.rest_s) / 2
        return float(rest_s + len(settings.movements) * settings.repeats * (settings.cue_s + rest_s))

    @classmethod
    def shortened(cls, settings: Any) -> Json:
        return {"repeats": min(settings.repeats, max(2, 9 // len(settings.movements)))}

    @property
    def cue(self) -> str:
        return str(self._cues[self.trial]) if self.phase == "cue" else REST

    @property
    def in_trial(self) -> bool:
        return self.phase == "cue"

    def _restart(self, repeat: bool) -> None:
        self._decoded = REST
        self.enter("rest")
        self._shown = self._asked()

    def _asked(self) -> dict[str, Any]:
        return {"label": self.cue, "trial": self.trial if self.phase == "cue" else -1}

    def _advance(self, control: Control) -> None:
        self._shown = self._asked()
        self._decoded = control.label if control.label in self._poses else REST
        if self.phase == "cue" and self.phase_s >= self.settings.cue_s:
            self.emit("trial", label=self.cue)
            self.trial += 1
            self.enter("rest")
        elif self.phase == "rest" and self.phase_s >= self._rests_s[self.trial]:
            self.done = self.trial == self.trials
            if not self.done:
                self.enter("cue")
                self.emit("cue", label=self.cue)
        if self.phase == "cue":
            self._stopwatch_s = self.phase_s

    def scene(self) -> Scene:
        return HandScene(
            cue=self.cue,
            cued=self.phase == "cue",
            cue_pose=self._poses[self.cue],
            feedback_pose=self._poses[self._decoded],
            stopwatch_s=self._stopwatch_s,
            side=self.settings.side,
            skin=self.settings.skin,
            **self._scene_basics(),
        )

    def row(self) -> dict[str, Any]:
        """A bin belongs to the cue that was up while it was gathered. Version 1 gave it the one at its end."""
        return self._shown if self.rules > 1 else self._asked()
