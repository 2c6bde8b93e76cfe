"""The task contract."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from clinic_app.core.arrays import Json
from clinic_app.core.recording import REST
from clinic_app.core.scene import Point, Scene
from clinic_app.core.settings import Settings


@dataclass(frozen=True)
class Control:
    """What the decoders ask for in one bin. Velocity is in workspace units a second, gain included."""

    velocity: Point = (0.0, 0.0)
    click: bool = False
    label: str = REST
    selection: Mapping[str, float] | None = None  # Each target's probability, once a window has ended.


class Task(ABC):
    """A state machine that advances one bin at a time. The same seed and controls give the same run."""

    name: ClassVar[str]
    title: ClassVar[str]
    settings_type: ClassVar[type[Settings]]

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        self.settings = settings
        self.bin_s = bin_s
        self.rng = np.random.default_rng(seed)
        self.done = False
        self.phase = ""
        self.trial = 0  # Counted from zero.
        self.trials = 0
        self.successes = 0
        self.prompt = ""
        self.windows = 0  # How many selection windows have been asked for.
        self._bins = 0
        self._phase_start = 0
        self._sound = ""
        self._sound_count = 0
        self._events: list[Json] = []

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        """The kinds of decoder that the task cannot run without, such as `velocity` and `click`."""
        return set()

    @classmethod
    @abstractmethod
    def instructions(cls, settings: Any) -> str:
        """What the participant is told before the block."""

    def step(self, control: Control) -> None:
        """Advance by one bin."""
        self._bins += 1
        self._advance(control)

    @abstractmethod
    def _advance(self, control: Control) -> None: ...

    def scene(self) -> Scene:
        """What the stage shows now."""
        return Scene(**self._scene_basics())

    def row(self) -> dict[str, Any]:
        """This bin's entry in the record: the same keys and shapes every time, before the first step too.

        Keys named as in `Recording` (`velocity`, `position`, `click`, `trial`...) are what the task asked
        of the participant, and are what decoders learn from.
        """
        return {}

    @property
    def time_s(self) -> float:
        """Time in the task, which stands still during a pause."""
        return round(self._bins * self.bin_s, 9)

    @property
    def progress(self) -> float:
        """From 0 to 1, by trials or else by the task's duration if it has one."""
        duration_s = getattr(self.settings, "duration_s", None)
        if self.trials:
            return self.trial / self.trials
        return min(self.time_s / duration_s, 1.0) if duration_s else 0.0

    @property
    def phase_s(self) -> float:
        return round((self._bins - self._phase_start) * self.bin_s, 9)

    def enter(self, phase: str) -> None:
        self.phase, self._phase_start = phase, self._bins

    def listen(self) -> None:
        """Start a selection window with the next bin."""
        self.windows += 1

    def play(self, sound: str) -> None:
        self._sound = sound
        self._sound_count += 1

    def emit(self, event: str, **details: Any) -> None:
        """Note an event for the record. Details must be plain JSON values."""
        self._events.append({"event": event, "trial": self.trial, **details})

    def take_events(self) -> list[Json]:
        events, self._events = self._events, []
        return events

    def shuffled_rounds(self, choices: int, count: int) -> list[int]:
        """`count` indices in which every choice comes up once before any comes up again."""
        rounds = [self.rng.permutation(choices) for _ in range(-(-count // choices))]
        return [int(index) for index in np.concatenate(rounds)[:count]]

    def _scene_basics(self) -> dict[str, Any]:
        return {
            "prompt": self.prompt,
            "sound": self._sound,
            "sound_count": self._sound_count,
            "trial": min(self.trial + 1, self.trials),
            "trials": self.trials,
            "successes": self.successes,
        }
