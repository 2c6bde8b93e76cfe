"""The participant's stage: it only draws a task's scene, and has no controls."""

import time

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap, QScreen, QTextOption, QTransform
from PySide6.QtWidgets import QWidget

from clinic_app.core.errors import UserError
from clinic_app.core.scene import FreeHandScene, Scene
from clinic_app.devices.guard import GuardStatus
from clinic_app.ui.stage.artist import Artist, artist_type
from clinic_app.ui.stage.drawing import NIGHT, WHITE, YELLOW, faded, use, write

HALF_VIEW = 1.16  # Workspace units from the centre to the nearer edge.


class Stage(QWidget):
    cue_drawn = Signal(
        int
    )  # The trial, counted from zero, whose cue has just been painted for the first time.

    def __init__(self, simulated: bool = False) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(200, 110)
        self.setAccessibleName("Stage")
        self.simulated = simulated
        self.scene = Scene()
        self.message = ""
        self.allowance = GuardStatus()
        self._cued = False
        self._artist: Artist | None = None
        self._backdrop: tuple[object, QPixmap] | None = None

    def present(self, scene: Scene, message: str = "") -> None:
        """`message` is written over the scene: instructions, or why nothing moves."""
        try:
            wanted = artist_type(scene.task) if scene.task else None
        except UserError as error:
            wanted, message = None, str(error)
        if wanted is None or type(self._artist) is not wanted or scene.trial < self.scene.trial:
            self._artist, self._backdrop = wanted() if wanted else None, None
        if self._artist or (scene, message) != (self.scene, self.message):
            self.scene, self.message = scene, message
            self.update()

    def fill_screen(self, screen: QScreen) -> None:
        self.setWindowTitle("clinic-app stage")
        self.setCursor(Qt.CursorShape.BlankCursor)
        self.setScreen(screen)
        self.setGeometry(screen.geometry())
        self.showFullScreen()

    def workspace(self) -> QTransform:
        """From workspace units (y down) to this widget's coordinates."""
        scale = min(self.width(), self.height()) / (2 * HALF_VIEW)
        return QTransform(scale, 0, 0, scale, self.width() / 2, self.height() / 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        view = self.workspace().inverted()[0].mapRect(QRectF(self.rect()))
        with QPainter(self) as painter:
            if self._artist:
                painter.drawPixmap(0, 0, self._backdrop_image(self._artist, view))
            else:
                painter.fillRect(self.rect(), QColor(NIGHT))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setTransform(self.workspace())
            if self._artist:
                self._artist.paint(painter, view, self.scene, time.monotonic())
            self._captions(painter, view)
            if self.message:
                self._overlay(painter)
        if not self.message:
            was_cued, self._cued = self._cued, self.scene.cued
            if self._cued and not was_cued:
                self.cue_drawn.emit(self.scene.trial - 1)

    def _backdrop_image(self, artist: Artist, view: QRectF) -> QPixmap:
        key = (artist.backdrop_key(self.scene), self.size(), self.devicePixelRatioF())
        if self._backdrop is None or self._backdrop[0] != key:
            image = QPixmap(self.size() * self.devicePixelRatioF())
            image.setDevicePixelRatio(self.devicePixelRatioF())
            image.fill(QColor(NIGHT))
            with QPainter(image) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setTransform(self.workspace())
                artist.backdrop(painter, view, self.scene)
            self._backdrop = (key, image)
        return self._backdrop[1]

    def _captions(self, painter: QPainter, view: QRectF) -> None:
        scene, plate, top = self.scene, faded(NIGHT, 0.75), view.top() + 0.1
        if scene.prompt and self._artist:
            write(painter, QPointF(0, top), scene.prompt, 0.09, WHITE, plate, view.width() - 1.0)
        elif scene.prompt:
            write(painter, QPointF(), scene.prompt, 0.18, max_width=2)
        if scene.trials:
            write(
                painter,
                QPointF(view.right() - 0.04, top),
                f"{scene.trial} / {scene.trials}",
                0.065,
                WHITE,
                plate,
                align=1,
            )
        if isinstance(scene, FreeHandScene) and self.allowance.state == "armed":
            self._draw_allowance(painter, view)
        if self.simulated:
            write(painter, QPointF(0, view.bottom() - 0.07), "SIMULATED", 0.05, NIGHT, YELLOW)

    def _draw_allowance(self, painter: QPainter, view: QRectF) -> None:
        """The on-time that is left. It comes from the guard, and so is no part of the scene."""
        status, bar = self.allowance, QRectF(-0.9, view.bottom() - 0.22, 1.8, 0.07)
        colour = YELLOW if status.resting or status.on_left_s < 3 else "#56B4E9"
        for paint, share in ((faded(WHITE, 0.2), 1.0), (colour, status.on_left_s / (status.most_on_s or 1))):
            use(painter, paint)
            painter.drawRoundedRect(
                QRectF(bar.left(), bar.top(), bar.width() * share, bar.height()), 0.03, 0.03
            )
        write(painter, QPointF(0, bar.top() - 0.09), status.allowance, 0.1, colour, NIGHT, view.width())

    def _overlay(self, painter: QPainter) -> None:
        painter.resetTransform()
        if self._artist or self.scene.prompt:
            painter.fillRect(self.rect(), faded(NIGHT, 0.8))
        font = painter.font()
        font.setPixelSize(max(15, min(self.width(), self.height()) // 18))
        painter.setFont(font)
        painter.setPen(QColor(WHITE))
        margin = self.width() * 0.1
        area = QRectF(self.rect()).adjusted(margin, 0, -margin, 0)
        painter.drawText(area, self.message, QTextOption(Qt.AlignmentFlag.AlignCenter))
