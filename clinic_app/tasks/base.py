"""The task contract."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from clinic_app.core.arrays import Json
from clinic_app.core.recording import REST
from clinic_app.core.scene import Point, Scene
from clinic_app.core.settings import Settings

# A record names the rules that it ran by, so that it replays by them. Version 1 is release 0.1.1's.
RULES_VERSION = 2


@dataclass(frozen=True)
class Control:
    """What the decoders ask for in one bin. Velocity is in workspace units a second, gain included."""

    velocity: Point = (0.0, 0.0)
    click: bool = False
    label: str = REST
    selection: Mapping[str, float] | None = None  # Each target's probability, once a window has ended.


class Task(ABC):
    """A state machine that advances one bin at a time. The same seed and controls give the same run.

    This class is the task's one registration. It names its `score` and `artist` as "module:Class", so that the
    engine loads neither analysis nor Qt.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    settings_type: ClassVar[type[Settings]]
    score: ClassVar[str] = ""  # A `Score`. Without one, its blocks are recorded but not scored.
    artist: ClassVar[str] = ""  # An `Artist`. Without one, the stage shows only the prompt.
    teaches: ClassVar[tuple[str, ...]] = ()  # The kinds of decoder that can learn from its blocks.
    # After a pause or a break, the participant is given time to get ready.
    counts_down: ClassVar[bool] = True

    trial_s: ClassVar[float] = 5.0  # Roughly, for telling a session's length beforehand.

    rules = RULES_VERSION

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        self.settings = settings
        self.bin_s = bin_s
        self.rng = np.random.default_rng(seed)
        self.done = False
        self.phase = self._first_phase = ""
        self.trial = 0  # Counted from zero.
        self.trials = 0
        self.successes = 0
        self.prompt = ""
        self.windows = 0  # How many selection windows have been asked for.
        self._bins = 0
        self._phase_start = 0
        self._trial_start = 0
        self._successes_before = 0
        self._last_trial: tuple[int, int] | None = None  # Its number, and the successes before it.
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

    @classmethod
    def usual_s(cls, settings: Any) -> float | None:
        """About how long a block takes, without breaks. None if it runs until it is stopped."""
        trials = getattr(settings, "trials", 0)
        return trials * cls.trial_s if trials else getattr(settings, "duration_s", None)

    @classmethod
    def shortened(cls, settings: Any) -> Json:
        """The settings that make a calibration just long enough to check a saved model."""
        trials = getattr(settings, "trials", 0)
        return (
            {"trials": min(trials, max(getattr(settings, "targets", 1), round(50 / cls.trial_s)))}
            if trials
            else {}
        )

    def step(self, control: Control) -> None:
        """Advance by one bin."""
        self._bins += 1
        trial, told = self.trial, len(self._events)
        self._advance(control)
        if any(event["event"] == "trial" for event in self._events[told:]):
            self._last_trial = (trial, self._successes_before)
            self._trial_start, self._successes_before = self._bins, self.successes

    @property
    def in_trial(self) -> bool:
        """Whether a pause now would cut a trial. A task with a rest between its trials narrows this."""
        return bool(self.trials) and self._bins > self._trial_start

    def interrupt(self, take_back: bool = False) -> Literal["", "current", "last"]:
        """Begin the trial again. Between trials, `take_back` goes back to the one that has just ended.

        Returns which trial is now void, if any.
        """
        void: Literal["", "current", "last"] = "current" if self.in_trial else ""
        if void:
            self.successes, self._last_trial = self._successes_before, None
        elif take_back and self.trials and self._last_trial:
            void, (self.trial, self.successes), self._last_trial = "last", self._last_trial, None
        self._trial_start, self._successes_before = self._bins, self.successes
        self._restart(bool(void))
        return void

    def _restart(self, repeat: bool) -> None:
        """Get ready to go on after a pause. With `repeat`, trial number `trial` must run again from its start."""
        if repeat:
            self.enter(self._first_phase)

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
        self._first_phase = self._first_phase or phase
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
            "task": self.name,
            "prompt": self.prompt,
            "sound": self._sound,
            "sound_count": self._sound_count,
            "trial": min(self.trial + 1, self.trials),
            "trials": self.trials,
            "successes": self.successes,
        }
