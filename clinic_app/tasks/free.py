"""Tasks without trials: resting, and moving the cursor freely."""

from typing import Any

from pydantic import Field

from clinic_app.core.scene import Point, Scene
from clinic_app.core.settings import Settings
from clinic_app.tasks.base import Control, Task
from clinic_app.tasks.cursor import CursorSettings, CursorTask


class RestSettings(Settings):
    duration_s: float = Field(10, gt=0, title="Length")


class Rest(Task):
    name = "rest"
    title = "Rest"
    settings_type = RestSettings
    counts_down = False

    @classmethod
    def instructions(cls, settings: Any) -> str:
        return "Relax and keep still for a few seconds."

    def _advance(self, control: Control) -> None:
        self.prompt = "Relax"
        self.done = self.time_s >= self.settings.duration_s


class FreeSettings(CursorSettings):
    duration_s: float | None = Field(
        None, gt=0, title="Length", description="None runs until it is stopped or the source ends."
    )


class FreeCursor(CursorTask):
    name = "free-cursor"
    title = "Free cursor"
    settings_type = FreeSettings
    counts_down = False

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        return {"velocity"}

    @classmethod
    def instructions(cls, settings: Any) -> str:
        return "Move the cursor wherever you like."

    def _advance(self, control: Control) -> None:
        self.move(control.velocity)
        self.clicked = control.click
        self.done = self.settings.duration_s is not None and self.time_s >= self.settings.duration_s

    def scene(self) -> Scene:
        return self._cursor_scene()


class StimulationTest(Task):
    """Keeps a record open while the therapist tries patterns."""

    name = "stimulation-test"
    title = "Stimulation test"
    settings_type = Settings
    counts_down = False

    @classmethod
    def instructions(cls, settings: Any) -> str:
        return "Relax your arm. Say at once if anything is uncomfortable."

    def _advance(self, control: Control) -> None:
        self.prompt = "Relax"


class Desktop(FreeCursor):
    """For the real mouse, which has the screen's edges and not the workspace's."""

    name = "desktop"
    title = "Use the computer"

    def move(self, velocity: Point) -> None:
        self.motion = (velocity[0] * self.bin_s, velocity[1] * self.bin_s)
