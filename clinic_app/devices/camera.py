"""The interface of a camera."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from clinic_app.core.arrays import Array
from clinic_app.core.clock import Clock
from clinic_app.core.errors import UserError


class CameraLost(UserError):
    """The camera is missing or was unplugged. It is closed, then opened again until it is back."""


@dataclass(frozen=True, eq=False)
class Frame:
    """Rows x columns x 3 bytes (blue, green, red), and the session-clock time at which they arrived."""

    image: Array
    time_s: float


class Camera(ABC):
    """Registered under `clinic_app.cameras`. Every method runs in the camera's own thread and may block."""

    simulated: ClassVar[bool] = False

    def __init__(self, address: str, clock: Clock) -> None:
        self.address, self.clock = address, clock

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def read(self) -> Frame | None:
        """The next frame, or None if there is none yet."""

    @abstractmethod
    def close(self) -> None: ...
