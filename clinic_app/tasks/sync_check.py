"""Flashes for a camera to see, which measure the delay of the display and the camera together."""

from typing import Any

from pydantic import Field

from clinic_app.core.scene import FlashScene, Scene
from clinic_app.core.settings import Settings
from clinic_app.tasks.base import Control, Task

LIT_S = 0.6


class SyncSettings(Settings):
    flashes: int = Field(12, ge=5, le=200)


class SyncCheck(Task):
    """Under one flash a second, at uneven times so that they fall on every part of a camera's frame."""

    name = "sync-check"
    title = "Sync check"
    settings_type = SyncSettings
    artist = "clinic_app.ui.stage.flash:FlashArtist"
    counts_down = False

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self.trials = settings.flashes
        self._dark_s = self.rng.uniform(0.7, 1.1, self.trials + 1).tolist()
        self.enter("dark")

    @classmethod
    def instructions(cls, settings: Any) -> str:
        return (
            "A white square will blink slowly for the camera. There is nothing to do, and you may look away."
        )

    @property
    def in_trial(self) -> bool:
        return False  # A flash asks nothing of the participant.

    def _advance(self, control: Control) -> None:
        if self.phase == "lit" and self.phase_s >= LIT_S:
            self.trial += 1
            self.enter("dark")
        elif self.phase == "dark" and self.phase_s >= self._dark_s[self.trial]:
            self.done = self.trial == self.trials
            if not self.done:
                self.enter("lit")
                self.emit("cue", label="flash")

    def scene(self) -> Scene:
        return FlashScene(cued=self.phase == "lit", **self._scene_basics())
