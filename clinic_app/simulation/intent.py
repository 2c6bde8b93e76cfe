"""What the simulated participant is trying to do in one moment."""

from dataclasses import dataclass

from clinic_app.core.recording import REST
from clinic_app.core.scene import Point


@dataclass(frozen=True)
class Intent:
    velocity: Point = (0.0, 0.0)  # Workspace units a second.
    grasp: bool = False
    plan: Point = (0.0, 0.0)  # The place of a reach that is being prepared.
    movement: str = REST
    vigour: float = 1.0  # The share of its usual strength that the signal has.


@dataclass(frozen=True)
class Hands:
    """What a person at this computer is doing with its mouse and keys."""

    place: Point | None = None  # Of the mouse on the stage.
    arrows: Point = (0.0, 0.0)
    pressed: bool = False
    movement: str = REST
