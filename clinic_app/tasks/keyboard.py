"""Spelling with selections: each key holds a group of symbols, and opens into smaller groups."""

import math
import string
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from clinic_app.core.scene import BACK, DELETE, DONE, Key, SelectionScene, needed_key
from clinic_app.tasks.base import Control, Task
from clinic_app.tasks.selection import RingSettings, target_places

LETTERS = (*string.ascii_uppercase, " ", ".", ",", "?")
MAX_TYPED = 500


class KeyboardSettings(RingSettings):
    text: str = Field("HELLO THERE", max_length=200)  # To be copied; empty for free spelling.
    look_s: float = Field(1.2, ge=0)  # Time to find the key before each choice.
    confidence: float = Field(0.99, gt=0, lt=1)
    max_windows: int = Field(8, ge=1)  # Still unsure after this many, nothing is typed.
    duration_s: float = Field(600, gt=0)

    @field_validator("text")
    @classmethod
    def _can_be_typed(cls, text: str) -> str:
        if missing := set(text.upper()) - set(LETTERS):
            raise ValueError(f"the keyboard has no '{min(missing)}'")
        return text.upper()


def grouped(symbols: tuple[str, ...], keys: int, top: bool) -> list[tuple[str, ...]]:
    """With more than two keys, the last is Delete at the top and Back below it."""
    extra = DELETE if top else BACK
    if keys == 2:
        symbols = (*symbols, DELETE) if top else symbols
    groups = np.array_split(np.array(symbols), min(keys - (keys > 2), len(symbols)))
    found = [tuple(group.tolist()) for group in groups]
    return found if keys == 2 else [*found, *[()] * (keys - 1 - len(found)), (extra,)]


class Keyboard(Task):
    """One window can be wrong, so windows are added up until one key stands out."""

    name = "keyboard"
    title = "Spell"
    settings_type = KeyboardSettings

    def __init__(self, settings: Any, bin_s: float, seed: int) -> None:
        super().__init__(settings, bin_s, seed)
        self.typed = ""
        self._open: list[tuple[str, ...]] = []  # The groups that have been opened, outermost first.
        self._chosen: int | None = None
        self._show_keys()

    @classmethod
    def needs(cls, settings: Any) -> set[str]:
        return {"selection"}

    @classmethod
    def instructions(cls, settings: Any) -> str:
        return f"Get ready to reach for the key that holds your letter, then for the letter. {DELETE} deletes, and {DONE} ends."

    def _show_keys(self) -> None:
        groups = grouped(
            self._open[-1] if self._open else (*LETTERS, DONE), self.settings.targets, not self._open
        )
        places = target_places(self.settings.targets)
        self.keys = tuple(
            Key(p, "".join(g).replace(" ", "␣"), g) for p, g in zip(places, groups, strict=True)
        )
        self._scores, self._windows = np.zeros(len(self.keys)), 0
        self.enter("look")

    def _advance(self, control: Control) -> None:
        if self.time_s >= self.settings.duration_s:
            self.done = True
        elif self.phase == "look" and self.phase_s >= self.settings.look_s:
            self.enter("listen")
            self.listen()
        elif self.phase == "listen" and control.selection:
            self._weigh([control.selection.get(str(index + 1), 0.0) for index in range(len(self.keys))])

    def _weigh(self, probabilities: list[float]) -> None:
        # No single window is trusted further than this, so a key needs at least two.
        self._scores += [
            math.log(max(p, 0.02)) if key.symbols else -math.inf
            for p, key in zip(probabilities, self.keys, strict=True)
        ]
        self._windows += 1
        if 1 / np.exp(self._scores - self._scores.max()).sum() >= self.settings.confidence:
            self._press(int(self._scores.argmax()))
        elif self._windows >= self.settings.max_windows:
            self._show_keys()
        else:
            self.listen()

    def _press(self, index: int) -> None:
        needed, symbols = needed_key(self.scene()), self.keys[index].symbols
        self._chosen = index
        self.play("grab")
        if len(symbols) > 1:
            self._open.append(symbols)
        elif symbols == (BACK,):
            self._open.pop()
        else:
            self._open.clear()
            self.typed = (
                self.typed[:-1]
                if symbols == (DELETE,)
                else (self.typed + symbols[0].replace(DONE, ""))[:MAX_TYPED]
            )
        self.emit("trial", key=self.keys[index].caption, right=needed in (None, index), typed=self.typed)
        self.trial += 1
        self._show_keys()
        if self.typed == self.settings.text != "" or (symbols == (DONE,) and not self.settings.text):
            self.done = True

    def scene(self) -> SelectionScene:
        return SelectionScene(
            keys=self.keys,
            chosen=self._chosen if self.phase == "look" and self.phase_s < 0.3 else None,
            keyboard=True,
            text=self.settings.text,
            typed=self.typed,
            listening=self.phase == "listen",
            **self._scene_basics(),
        )
