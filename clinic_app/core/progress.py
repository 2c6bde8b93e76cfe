"""Progress and cancellation for long work."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from clinic_app.core.errors import Cancelled


@dataclass(frozen=True)
class Update:
    """How far the work is (0 to 1), what it is doing, and its training loss where it has one."""

    fraction: float
    message: str = ""
    loss: float | None = None


@dataclass(frozen=True)
class Progress:
    """Long work calls this often. The call raises `Cancelled` once `cancel` is set."""

    listener: Callable[[Update], None] | None = None
    cancel: threading.Event = field(default_factory=threading.Event)
    start: float = 0.0
    end: float = 1.0

    def __call__(self, fraction: float, message: str = "", loss: float | None = None) -> None:
        if self.cancel.is_set():
            raise Cancelled
        self.tell(fraction, message, loss)

    def tell(self, fraction: float, message: str = "", loss: float | None = None) -> None:
        """For work that must reach its end even if it has been cancelled."""
        if self.listener:
            self.listener(Update(self._overall(fraction), message, loss))

    def part(self, start: float, end: float) -> "Progress":
        """The progress of a share of this work."""
        return replace(self, start=self._overall(start), end=self._overall(end))

    def _overall(self, fraction: float) -> float:
        return self.start + min(max(fraction, 0.0), 1.0) * (self.end - self.start)
