"""Passing this computer's mouse and keys to the source `you`, while a block runs."""

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QCursor, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QLineEdit

from clinic_app.core.hand import MOVEMENTS, movement_title
from clinic_app.core.recording import REST
from clinic_app.engine.messages import Snapshot, Steer
from clinic_app.simulation.intent import Hands
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.stage.stage import Stage

_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}
_MOVEMENTS = {Qt.Key.Key_1 + index: name for index, name in enumerate(MOVEMENTS)}
_KEYS = {*_ARROWS, *_MOVEMENTS, Qt.Key.Key_Space}
FOR_CURSOR = (
    "You are the participant. Point where the cursor should go, or use the arrow keys. "
    "Hold the mouse button or the space bar to squeeze. To rest, take the mouse off the stage."
)
FOR_HAND = (
    "You are the participant. Hold a key to try a movement: "
    + ", ".join(f"{number} {movement_title(name).lower()}" for number, name in enumerate(MOVEMENTS, 1))
    + "."
)


class OwnHands(QObject):
    """It sees only what is sent to this app's own windows."""

    def __init__(self, parent: QObject, flow: SessionFlow, stages: list[Stage]) -> None:
        super().__init__(parent)
        self._flow, self._stages = flow, stages
        self._held: set[int] = set()
        self._button = self._running = False
        self._sent = Hands()
        flow.ticked.connect(self._tick)
        if app := QApplication.instance():
            app.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.ApplicationDeactivate:  # A release would be lost.
            self._held, self._button = set(), False
        elif isinstance(event, QMouseEvent) and watched in self._stages:
            self._button = bool(event.buttons() & Qt.MouseButton.LeftButton)
        elif kind in (QEvent.Type.KeyPress, QEvent.Type.KeyRelease) and isinstance(event, QKeyEvent):
            takes = (
                self._running
                and event.key() in _KEYS
                and not isinstance(QApplication.focusWidget(), QLineEdit)
            )
            if kind == QEvent.Type.KeyPress and takes:
                self._held.add(event.key())
            elif kind == QEvent.Type.KeyRelease and not event.isAutoRepeat():
                self._held.discard(event.key())
            return takes
        return False

    def _tick(self, snapshot: Snapshot) -> None:
        self._running, place = snapshot.running, None
        for stage in self._stages:
            if stage.isVisible() and stage.rect().contains(point := stage.mapFromGlobal(QCursor.pos())):
                seen = stage.workspace().inverted()[0].map(QPointF(point))
                place = (seen.x(), -seen.y())
        x, y = (float(sum(way[axis] for key, way in _ARROWS.items() if key in self._held)) for axis in (0, 1))
        movement = next((name for key, name in _MOVEMENTS.items() if key in self._held), REST)
        hands = Hands(place, (x, y), self._button or Qt.Key.Key_Space in self._held, movement)
        if hands != self._sent:
            self._sent = hands
            self._flow.send(Steer(hands))
