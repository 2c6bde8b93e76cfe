"""The games' pieces, seen from above. Each is drawn round the origin, with a radius of about one."""

import math

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QLinearGradient, QPainter

from clinic_app.ui.stage.drawing import NIGHT, WHITE, YELLOW, disc, faded, placed, polygon, stroke, use, write

RED = "#E5432E"
SKINS = ("#F6C9A0", "#C68B59", "#8D5A3B", "#EDB98A")
HAIR = ("#5A3825", "#1E1B18", "#C9862B", "#8A8F98", "#7D2E1E")


def helicopter(painter: QPainter, time_s: float, shadow: bool = False) -> None:
    """Its nose points along +x."""
    if shadow:
        polygon(painter, [(-1.6, -0.07), (0, -0.2), (0, 0.2), (-1.6, 0.07)], faded("#000000", 0.12))
        use(painter, faded("#000000", 0.22))
        painter.drawEllipse(QRectF(-0.6, -0.4, 1.4, 0.8))
        return
    for side in (-1, 1):
        stroke(painter, [(-0.45, side * 0.5), (0.5, side * 0.5), (0.6, side * 0.46)], "#26323E", 0.08)
        for x in (-0.2, 0.3):
            stroke(painter, [(x, 0), (x, side * 0.5)], "#26323E", 0.06)
    polygon(
        painter, [(-1.35, -0.33), (-1.2, -0.33), (-1.12, 0), (-1.2, 0.33), (-1.35, 0.33)], WHITE, NIGHT, 0.04
    )
    polygon(painter, [(-1.6, -0.05), (-0.4, -0.17), (-0.4, 0.17), (-1.6, 0.05)], RED, NIGHT, 0.04)
    blade = 0.28 * abs(math.sin(time_s * 43))
    stroke(painter, [(-1.55 - blade, 0.13), (-1.55 + blade, 0.13)], "#E8EDF2", 0.06)
    body = QLinearGradient(0, -0.4, 0, 0.4)
    for position, colour in ((0, "#C3301E"), (0.4, "#FF6B4A"), (1, "#A52615")):
        body.setColorAt(position, QColor(colour))
    use(painter, body, NIGHT, 0.05)
    painter.drawEllipse(QRectF(-0.62, -0.4, 1.45, 0.8))
    stroke(painter, [(-0.3, -0.3), (-0.3, 0.3)], WHITE, 0.1)
    use(painter, "#BFE9FF", NIGHT, 0.04)
    painter.drawChord(QRectF(-0.05, -0.3, 0.8, 0.6), -105 * 16, 210 * 16)
    stroke(painter, [(0.42, -0.18), (0.58, -0.08)], WHITE, 0.06)
    disc(painter, 0, 0, 1.15, faded(WHITE, 0.1), faded(WHITE, 0.3), 0.025)
    for index in range(4):
        with placed(painter, QPointF(), degrees=time_s * 500 + index * 90):
            use(painter, faded(WHITE, 0.14))
            painter.drawPie(QRectF(-1.15, -1.15, 2.3, 2.3), 0, 28 * 16)
            stroke(painter, [(0, 0), (1.12, 0)], faded("#1B2530", 0.75), 0.07)
    disc(painter, 0, 0, 0.11, "#E8EDF2", NIGHT, 0.04)


def helipad(painter: QPainter, afloat: bool) -> None:
    corners = [
        (1.22 * math.cos(a), 1.22 * math.sin(a)) for a in (math.pi / 8 * (1 + 2 * i) for i in range(8))
    ]
    if afloat:
        disc(painter, 0, 0, 1.5, faded(WHITE, 0.13))
    with placed(painter, QPointF(0.1, 0.14)):
        polygon(painter, corners, faded("#000000", 0.28))
    polygon(painter, corners, "#3A4652", "#C7D0D9", 0.07)
    for x, y in corners:
        disc(painter, x, y, 0.07, "#8CF5B0")
    disc(painter, 0, 0, 0.88, None, YELLOW, 0.1)
    write(painter, QPointF(), "H", 1.05)


def swimmer(painter: QPainter, time_s: float, who: int, mood: str) -> None:
    """`mood` is `worried` or `happy`."""
    skin = SKINS[who % len(SKINS)]
    disc(painter, 0, 0, 0.74, None, NIGHT, 0.5)
    disc(painter, 0, 0, 0.74, None, WHITE, 0.42)
    for quarter in range(4):
        use(painter, None, "#FF7A1A", 0.42)
        painter.drawArc(QRectF(-0.74, -0.74, 1.48, 1.48), (37 + 90 * quarter) * 16, 16 * 16)
    for side in (-1, 1):
        hand = (side * (0.85 + 0.14 * math.sin(time_s * 7 + side)), -0.7)
        for colour, width in ((NIGHT, 0.26), (skin, 0.18)):
            stroke(painter, [(side * 0.4, 0.2), (side * 0.78, -0.1), hand], colour, width)
    disc(painter, 0, 0, 0.55, skin, NIGHT, 0.05)
    use(painter, HAIR[who % len(HAIR)])
    painter.drawChord(QRectF(-0.56, -0.57, 1.12, 1.12), 30 * 16, 120 * 16)
    for side in (-1, 1):
        disc(painter, side * 0.19, -0.02, 0.11, WHITE)
        disc(painter, side * 0.19, -0.02, 0.06, NIGHT)
        if mood == "worried":
            stroke(painter, [(side * 0.09, -0.22), (side * 0.32, -0.14)], NIGHT, 0.045)
    use(painter, None, NIGHT, 0.06)
    if mood == "happy":
        painter.drawArc(QRectF(-0.24, 0.0, 0.48, 0.36), 200 * 16, 140 * 16)
    else:
        painter.drawArc(QRectF(-0.18, 0.25, 0.36, 0.26), 25 * 16, 130 * 16)


def camp(painter: QPainter, time_s: float) -> None:
    disc(painter, 0, 0, 1, "#E9D8A6", NIGHT, 0.06)
    for x, y, colour in ((-0.42, 0.02, "#FF7A1A"), (0.42, 0.2, "#2C7BD1")):
        with placed(painter, QPointF(x, y), 0.42):
            polygon(painter, [(-1, 0.7), (0, -0.9), (1, 0.7)], colour, NIGHT, 0.12)
            polygon(painter, [(-0.3, 0.7), (0, -0.1), (0.3, 0.7)], NIGHT)
    stroke(painter, [(0.1, -0.15), (0.1, -0.85)], NIGHT, 0.06)
    polygon(
        painter, [(0.1, -0.85), (0.58, -0.68 + 0.05 * math.sin(time_s * 5)), (0.1, -0.5)], RED, NIGHT, 0.04
    )
    flame = 0.24 + 0.04 * math.sin(time_s * 11)
    polygon(painter, [(-0.24, 0.76), (-0.1, 0.7 - flame), (0.04, 0.76)], YELLOW, RED, 0.06)


def crate(painter: QPainter, parachute: float) -> None:
    """`parachute` is how far open the canopy is, from 0 to 1."""
    if parachute > 0.05:
        width = 1.9 * parachute
        for x in (-width, 0, width):
            stroke(painter, [(0, -0.5), (x, -2)], WHITE, 0.06)
        for share, colour in ((1, RED), (0.6, WHITE), (0.22, RED)):
            use(painter, colour, NIGHT, 0.06)
            painter.drawChord(
                QRectF(-width * share, -2 - 1.4 * parachute, 2 * width * share, 2.8 * parachute), 0, 180 * 16
            )
    polygon(painter, [(-0.7, -0.7), (0.7, -0.7), (0.7, 0.7), (-0.7, 0.7)], "#2E9E5B", NIGHT, 0.12)
    stroke(painter, [(-0.35, 0), (0.35, 0)], WHITE, 0.24)
    stroke(painter, [(0, -0.35), (0, 0.35)], WHITE, 0.24)


def star(painter: QPainter, fill: QColor | str) -> None:
    turns = [(math.pi * index / 5, 0.45 if index % 2 else 1.0) for index in range(10)]
    polygon(painter, [(radius * math.sin(a), -radius * math.cos(a)) for a, radius in turns], fill)
