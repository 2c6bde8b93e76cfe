"""What the simulated participant does with a free hand, and what an onlooker would count."""

import numpy as np

from clinic_app.core.recording import REST

OPEN, CLOSE = "hand-open", "hand-close"
GRIP = 0.5  # The contraction that holds an object.
_STAGES = (REST, OPEN, CLOSE, OPEN)
CARRY = _STAGES.index(CLOSE)


class Errands:
    """Rest, open round an object, close and carry it, and let go, each for an uneven time."""

    def __init__(self, step_s: float, rng: np.random.Generator) -> None:
        self._step_s, self._rng = step_s, rng
        self.stage, self._left_s = 0, 1.0

    def step(self, hurried: bool) -> str:
        self._left_s -= self._step_s
        if self._left_s <= 0:
            self.stage = (self.stage + 1) % len(_STAGES)
            usual_s = (0.8 if hurried else 5.0, 1.2, 2.4, 1.0)[self.stage]
            self._left_s = usual_s * self._rng.uniform(0.8, 1.25)
        return _STAGES[self.stage]


class Onlooker:
    """Judges by the arm alone: a grip that lasts until the person means to let go is a transfer."""

    def __init__(self) -> None:
        self._holding = False

    def see(self, stage: int, grip: float) -> str:
        """`transfer`, `drop` or nothing."""
        was, self._holding = self._holding, grip > GRIP and (stage == CARRY or self._holding)
        return ("drop" if stage == CARRY else "transfer") if was and not self._holding else ""
