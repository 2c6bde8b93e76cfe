"""What draws a task's scenes. The public API offers it, so importing it must not load Qt."""

from abc import ABC, abstractmethod
from functools import cache
from typing import TYPE_CHECKING, Any

from clinic_app.tasks.registry import task_part, task_type

if TYPE_CHECKING:
    from PySide6.QtCore import QRectF
    from PySide6.QtGui import QPainter


class Artist(ABC):
    """Lives for one block. `view` is the visible rectangle in workspace units, with y down."""

    def backdrop_key(self, scene: Any) -> object:
        """The backdrop is drawn again only when this changes."""
        return None

    def backdrop(self, painter: "QPainter", view: "QRectF", scene: Any) -> None:
        """What stays still from frame to frame, over the dark ground."""
        return None

    @abstractmethod
    def paint(self, painter: "QPainter", view: "QRectF", scene: Any, time_s: float) -> None: ...


@cache
def artist_type(task: str) -> type[Artist] | None:
    """None if the task draws nothing. A `UserError` if its plugin is missing or broken."""
    found: type[Artist] | None = task_part(task, task_type(task).artist, Artist)
    return found
