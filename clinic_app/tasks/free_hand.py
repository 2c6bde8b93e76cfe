"""Using the hand with no cues: freely, or in a timed test of moving an object."""

from typing import Any

from pydantic import Field

from clinic_app.core.hand import bundled_poses
from clinic_app.core.recording import REST
from clinic_app.core.scene import FreeHandScene, Scene
from clinic_app.tasks.base import Control, Task
from clinic_app.tasks.hand_cues import ShownHand

READY_S = 3.0


class FreeHandSettings(ShownHand):
    duration_s: float = Field(120, ge=1, le=3600, title="Length")
    stimulate: bool = True


class FreeHand(Task):
    name = "free-hand"
    title = "Use the hand"
    settings_type = FreeHandSettings
    score = "clinic_app.analysis.tasks.free_hand:FreeHandScore"
    artist = "clinic_app.ui.stage.hands:FreeHandArtist"
    lead_s = 0.0  # Before the time starts to count.

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self._poses, self._decoded = {**bundled_poses(), **settings.poses}, REST

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        return {"label"} if settings.stimulate else set()

    @classmethod
    def instructions(cls, settings: Any) -> str:
        limit = " Stimulation rests whenever its bar runs out, so put things down before then."
        return "Use your hand as you like, and relax to let go." + limit * settings.stimulate

    @classmethod
    def usual_s(cls, settings: Any) -> float:
        return float(cls.lead_s + settings.duration_s)

    @property
    def _go(self) -> bool:
        return self.time_s >= self.lead_s

    def _restart(self, repeat: bool) -> None:
        self._decoded = REST

    def _advance(self, control: Control) -> None:
        self._decoded = control.label if control.label in self._poses else REST
        self.done = self.time_s >= self.lead_s + self.settings.duration_s

    def scene(self) -> Scene:
        settings = self.settings
        return FreeHandScene(
            pose=self._poses[self._decoded],
            side=settings.side,
            skin=settings.skin,
            left_s=min(settings.duration_s, self.lead_s + settings.duration_s - self.time_s),
            thing=getattr(settings, "object", ""),
            go=self._go,
            stimulates=settings.stimulate,
            **self._scene_basics(),
        )


class GraspReleaseSettings(FreeHandSettings):
    object: str = Field("block", min_length=1, max_length=40, title="Object")
    duration_s: float = Field(30, ge=5, le=600, title="Length")


class GraspRelease(FreeHand):
    """The therapist's counts are `count` events in the record, and no part of the task's own state."""

    name = "grasp-release"
    title = "Grasp and release"
    settings_type = GraspReleaseSettings
    score = "clinic_app.analysis.tasks.free_hand:TransferScore"
    lead_s = READY_S

    @classmethod
    def instructions(cls, settings: Any) -> str:
        how = "with" if settings.stimulate else "without"
        return f"Pick up the {settings.object}, move it across and let go, as often as you can in {settings.duration_s:g} s, {how} stimulation."

    def _advance(self, control: Control) -> None:
        super()._advance(control)
        if self._go and not self.phase:
            self.enter("go")
            self.emit("go")
        self.prompt = f"Move the {self.settings.object}" if self._go else "Get ready"
