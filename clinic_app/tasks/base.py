"""The task contract."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from clinic_app.core.arrays import Json
from clinic_app.core.scene import Point, Scene
from clinic_app.core.settings import Settings


@dataclass(frozen=True)
class Control:
    """What the decoders ask for in one bin. Velocity is in workspace units a second, gain included."""

    velocity: Point = (0.0, 0.0)
    click: bool = False


class Task(ABC):
    """A state machine that advances one bin at a time. The same seed and controls give the same run."""

    name: ClassVar[str]
    title: ClassVar[str]
    instructions: ClassVar[str]  # What the therapist tells the participant before the block.
    settings_type: ClassVar[type[Settings]]
    scored: ClassVar[bool] = True

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        self.settings = settings
        self.bin_s = bin_s
        self.rng = np.random.default_rng(seed)
        self.done = False
        self._events: list[Json] = []

    @classmethod
    @abstractmethod
    def needs(cls, settings: Any) -> set[str]:
        """The kinds of decoder that the task cannot run without, such as `velocity` and `click`."""

    @abstractmethod
    def step(self, control: Control) -> None:
        """Advance by one bin."""

    @abstractmethod
    def scene(self) -> Scene:
        """What the stage shows now."""

    @abstractmethod
    def row(self) -> dict[str, Any]:
        """This bin's entry in the record: the same keys and shapes every time, before the first step too.

        Keys named as in `Recording` (`velocity`, `position`, `click`, `trial`...) are what the task asked
        of the participant, and are what decoders learn from.
        """

    def emit(self, event: str, **details: Any) -> None:
        """Note an event for the record. Details must be plain JSON values."""
        self._events.append({"event": event, **details})

    def take_events(self) -> list[Json]:
        events, self._events = self._events, []
        return events
