"""The two games, as helicopter missions. Points, streaks and levels are decoration and are not recorded."""

import math
import random

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from clinic_app.core.scene import CursorScene
from clinic_app.ui.stage import scenery, sprites
from clinic_app.ui.stage.artist import Artist
from clinic_app.ui.stage.drawing import NIGHT, WHITE, YELLOW, at, disc, faded, placed, polygon, use, write

TRIALS_PER_LEVEL = 4
_MISSES = {"drop": "Splash!", "drag-out": "Missed the camp", "timeout": "Out of time"}
_CHEERS = ("Nice!", "Great flying!", "Well done!", "Ace pilot!")


class HelicopterArtist(Artist):
    def __init__(self) -> None:
        self._first_level = random.randrange(1000)
        self._cursor = QPointF()
        self._velocity = QPointF(0, -0.01)
        self._heading = -90.0
        self._height = 1.0
        self._time_s = self._outcome_s = 0.0
        self._outcome = ""
        self._points = self._won = self._streak = 0

    def backdrop_key(self, scene: CursorScene) -> int:
        return self._first_level + (scene.trial - 1) // TRIALS_PER_LEVEL

    def backdrop(self, painter: QPainter, view: QRectF, scene: CursorScene) -> None:
        at_sea = scene.task == "click-and-drag"
        (scenery.draw_sea if at_sea else scenery.draw_land)(painter, view, self.backdrop_key(scene))
        with placed(painter, QPointF(), scene.home_radius):
            sprites.helipad(painter, at_sea)

    def paint(self, painter: QPainter, view: QRectF, scene: CursorScene, time_s: float) -> None:
        self._follow(scene, time_s)
        if scene.task == "click-and-drag":
            scenery.draw_waves(painter, view, time_s)
        scenery.draw_clouds(painter, view, time_s)
        if scene.goal is not None:
            self._beacon(painter, scene, time_s)
        with placed(painter, self._cursor + QPointF(0.05, 0.07) * self._height, 0.1, self._heading):
            sprites.helicopter(painter, time_s, shadow=True)
        if scene.target is not None:
            self._target(painter, scene, time_s)
        # The ring is the cursor: open when released, filled when clicked, as in calibration.
        fill = faded(YELLOW, 0.85) if scene.clicked and not scene.carrying else None
        x, y = self._cursor.x(), self._cursor.y()
        disc(painter, x, y, 1.6 * scene.cursor_radius, fill, YELLOW if scene.clicked else faded(WHITE, 0.8))
        with placed(painter, self._cursor, 0.088 + 0.016 * self._height, self._heading):
            sprites.helicopter(painter, time_s)
        if scene.outcome:
            self._celebrate(painter, scene, time_s - self._outcome_s)
        plate = faded(NIGHT, 0.75)
        write(
            painter,
            QPointF(view.left() + 0.05, view.bottom() - 0.1),
            f"★ {self._points}",
            0.085,
            YELLOW,
            plate,
            align=0,
        )
        if self._streak > 1:
            corner = QPointF(view.left() + 0.05, view.bottom() - 0.25)
            write(painter, corner, f"{self._streak} in a row", 0.07, WHITE, plate, align=0)

    def _follow(self, scene: CursorScene, time_s: float) -> None:
        step_s, self._time_s = min(max(time_s - self._time_s, 1e-3), 0.1), time_s
        moved, self._cursor = at(scene.cursor) - self._cursor, at(scene.cursor)
        self._velocity += (moved / step_s - self._velocity) * min(1.0, step_s / 0.25)
        speed = math.hypot(self._velocity.x(), self._velocity.y())
        turn = (
            math.degrees(math.atan2(self._velocity.y(), self._velocity.x())) - self._heading + 180
        ) % 360 - 180
        self._heading += turn * min(1.0, step_s * 9 * max(speed - 0.12, 0))
        self._height += ((0.35 if scene.clicked else 1.0) - self._height) * min(1.0, step_s * 8)
        if scene.outcome and not self._outcome:
            self._outcome_s = time_s
            self._streak = self._streak + 1 if scene.outcome == "success" else 0
            self._won = 100 + 25 * min(self._streak - 1, 8) if self._streak else 0
            self._points += self._won
        self._outcome = scene.outcome

    def _beacon(self, painter: QPainter, scene: CursorScene, time_s: float) -> None:
        assert scene.goal is not None
        radius = scene.target_radius + 0.06 + 0.008 * math.sin(time_s * 4)
        with placed(painter, at(scene.goal), degrees=time_s * 25):
            for colour, width in ((faded(NIGHT, 0.6), 0.03), (faded(YELLOW, 1), 0.017)):
                use(painter, None, colour, width)
                for quarter in range(4):
                    painter.drawArc(QRectF(-radius, -radius, 2 * radius, 2 * radius), quarter * 1440, 960)
        way = at(scene.goal) - self._cursor
        if math.hypot(way.x(), way.y()) > 0.45:
            with placed(painter, self._cursor, degrees=math.degrees(math.atan2(way.y(), way.x()))):
                polygon(painter, [(0.22, 0), (0.17, -0.035), (0.18, 0), (0.17, 0.035)], YELLOW, NIGHT, 0.005)

    def _target(self, painter: QPainter, scene: CursorScene, time_s: float) -> None:
        assert scene.target is not None
        where, age_s = at(scene.target), time_s - self._outcome_s
        if scene.task == "point-and-click":
            with placed(painter, where, scene.target_radius):
                sprites.camp(painter, time_s)
            if scene.outcome == "success":
                falling = max(0.0, 1 - age_s / 0.8)
                with placed(painter, where + QPointF(0, 0.06 - 0.22 * falling), 0.04 + 0.02 * falling):
                    sprites.crate(painter, min(1.0, 3 * falling))
            return
        safe = scene.carrying or scene.outcome == "success"
        if scene.carrying:
            # Hung below the helicopter, so that the face stays in view.
            hook, where = where, where + QPointF(0.012 * math.sin(time_s * 3), 0.16)
            use(painter, None, YELLOW, 0.014)
            painter.drawLine(hook, where)
        elif not safe:
            ripple = time_s / 2 % 1
            disc(
                painter,
                where.x(),
                where.y(),
                scene.target_radius * (1 + ripple),
                None,
                faded(WHITE, 0.5 * (1 - ripple)),
            )
        with placed(painter, where, scene.target_radius * (0.65 if safe else 1), 5 * math.sin(time_s * 2)):
            sprites.swimmer(painter, time_s, scene.trial, "happy" if safe else "worried")

    def _celebrate(self, painter: QPainter, scene: CursorScene, age_s: float) -> None:
        won = scene.outcome == "success"
        for index in range(10 if won else 0):
            way = QPointF(math.cos(index * 0.628), math.sin(index * 0.628))
            with placed(painter, self._cursor + way * (0.15 + 0.25 * math.sqrt(age_s)), 0.035, age_s * 200):
                sprites.star(painter, faded(YELLOW if index % 2 else WHITE, 1.2 - age_s))
        text = f"{_CHEERS[scene.trial % len(_CHEERS)]}  +{self._won}" if won else _MISSES[scene.outcome]
        y = self._cursor.y() + (0.36 if self._cursor.y() < -0.4 else -0.34)
        where = QPointF(min(max(self._cursor.x(), -0.6), 0.6), y)
        write(painter, where, text, 0.085, YELLOW if won else WHITE, faded(NIGHT, 0.8))
