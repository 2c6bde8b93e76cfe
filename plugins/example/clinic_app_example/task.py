"""`task = "keep-still"`: the participant rests, and a trial is lost if a movement is decoded."""

from dataclasses import dataclass
from typing import Any

from pydantic import Field

from clinic_app.api import Control, Scene, Settings, Task


class StillSettings(Settings):
    trials: int = Field(10, ge=1, le=1000)
    still_s: float = Field(3.0, gt=0)


@dataclass(frozen=True)
class StillScene(Scene):
    share_done: float = 0.0
    moved: bool = False


class KeepStill(Task):
    name = "keep-still"
    title = "Keep still"
    settings_type = StillSettings
    score = "clinic_app_example.score:StillScore"
    artist = "clinic_app_example.artist:StillArtist"

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self.trials, self.prompt = settings.trials, "Keep still"
        self._row = {"trial": -1}
        self.enter("still")

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        return {"label"}

    @classmethod
    def instructions(cls, settings: Any) -> str:
        return "Rest your hand until the disc fills its ring."

    def enter(self, phase: str) -> None:
        """Each trial starts here, and so does the repeat of a void one."""
        super().enter(phase)
        self._moving_bins = 0

    def _advance(self, control: Control) -> None:
        self._moving_bins += control.label != "rest"
        if self.phase_s >= self.settings.still_s:
            outcome = "moved" if self._moving_bins else "success"
            self.emit("trial", outcome=outcome, moving_s=self._moving_bins * self.bin_s)
            self.successes += outcome == "success"
            self.trial += 1
            self.done = self.trial == self.trials
            self.enter("still")

    def step(self, control: Control) -> None:
        self._row = {
            "trial": self.trial
        }  # A bin belongs to the trial that was running while it was gathered.
        super().step(control)

    def row(self) -> dict[str, Any]:
        return self._row

    def scene(self) -> Scene:
        share_done = self.phase_s / self.settings.still_s
        return StillScene(share_done=share_done, moved=self._moving_bins > 0, **self._scene_basics())
