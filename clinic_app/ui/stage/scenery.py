"""The ground under the helicopter. It is drawn once for each size, from a seed, so each level differs."""

import math
import random
from functools import cache

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QRadialGradient

from clinic_app.core.scene import Point
from clinic_app.ui.stage.drawing import WHITE, disc, faded, placed, polygon, stroke, use

SEAS = (("#1B86B8", "#0B4776"), ("#159A9C", "#0A5263"), ("#3C6FB5", "#232C69"), ("#1D7A96", "#12324F"))
# Ground, fields, and trees: spring, autumn, dry plain, and pine country.
LANDS = (
    ("#4F8A4B", ("#5E9A50", "#6FA555", "#88AD58"), ("#23602F", "#2F7538")),
    ("#7E8443", ("#94914A", "#A58F48", "#6F8245"), ("#A5502A", "#C4782E")),
    ("#A08A58", ("#AD9660", "#93834F", "#B39B6A"), ("#55702F", "#6B8238")),
    ("#4C7D69", ("#588A72", "#69977C", "#43735F"), ("#17493D", "#215C4A")),
)


def draw_sea(painter: QPainter, view: QRectF, level: int) -> None:
    rng = random.Random(level)
    gradient = QRadialGradient(0, 0, max(view.width(), view.height()) * 0.6)
    for position, colour in enumerate(SEAS[level % len(SEAS)]):
        gradient.setColorAt(position, QColor(colour))
    painter.fillRect(view, gradient)
    for x, y in _scatter(rng, view, 26, 0.0, 0.3):
        polygon(painter, _blob(rng, x, y, rng.uniform(0.15, 0.4)), faded("#04243F", 0.05))
    for x, y in _scatter(rng, view, 40, 1.3, 0.8):
        _island(painter, rng, x, y, rng.uniform(0.14, 0.26))


def draw_waves(painter: QPainter, view: QRectF, time_s: float) -> None:
    rng = random.Random(0)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    for _ in range(36):
        x, y, phase = rng.uniform(-1.05, 1.05), rng.uniform(-1.05, 1.05), rng.random()
        age = (time_s / 5 + phase) % 1
        painter.setOpacity(0.22 * math.sin(math.pi * age))
        painter.drawImage(QRectF(x + 0.06 * age, y, 0.1, 0.025), _crest())
    painter.restore()


@cache
def _crest() -> QImage:
    image = QImage(48, 12, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        stroke(painter, [(4 + x, 6 + 2.8 * math.sin(0.28 * x)) for x in range(41)], WHITE, 2.8)
    return image


def draw_land(painter: QPainter, view: QRectF, level: int) -> None:
    rng = random.Random(level)
    ground, fields, leaves = LANDS[level % len(LANDS)]
    painter.fillRect(view, QColor(ground))
    for x, y in _scatter(rng, view, 120, 0.0, 0.52):
        with placed(painter, QPointF(x, y), degrees=rng.choice((-12, 78))):
            width, height = rng.uniform(0.14, 0.2), rng.uniform(0.1, 0.16)
            use(painter, rng.choice(fields), faded("#000000", 0.08))
            painter.drawRoundedRect(QRectF(-width, -height, 2 * width, 2 * height), 0.02, 0.02)
            for furrow in range(-3, 4):
                ends = [(-width + 0.02, furrow * height / 4), (width - 0.02, furrow * height / 4)]
                stroke(painter, ends, faded("#000000", 0.06), 0.008)
    side = rng.choice((-1, 1))
    river = QPainterPath(QPointF(side * 0.8, view.top() - 0.1))
    river.cubicTo(
        QPointF(side * 1.9, -0.4), QPointF(side * 0.7, 0.3), QPointF(side * 1.4, view.bottom() + 0.1)
    )
    for colour, width in (("#C9BC8A", 0.17), ("#3F93C0", 0.13), ("#58A9D1", 0.06)):
        use(painter, None, colour, width)
        painter.drawPath(river)
    banks = [river.pointAtPercent(share / 60).toTuple() for share in range(61)]
    for x, y in sorted(_scatter(rng, view, 900, 1.0, 0.085), key=lambda point: point[1]):
        wooded = math.sin(3 * x + level) + math.sin(4 * y - level) > -0.3
        if wooded and min(math.dist((x, y), bank) for bank in banks) > 0.14:
            _tree(painter, x, y, rng.uniform(0.04, 0.065), rng.choice(leaves))


def draw_clouds(painter: QPainter, view: QRectF, time_s: float) -> None:
    """Only their shadows, so that they never hide a target."""
    span = view.width() + 1.2
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for index, y in enumerate((-0.75, 0.1, 0.8)):
        x = view.left() - 0.6 + (time_s * (0.02 + 0.006 * index) + 1.37 * index) % span
        painter.drawImage(QRectF(x - 0.42, y - 0.42, 0.84, 0.84), _cloud())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)


@cache
def _cloud() -> QImage:
    image = QImage(256, 256, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    shade = QRadialGradient(128, 128, 128)
    shade.setColorAt(0.3, faded("#001428", 0.13))
    shade.setColorAt(1, faded("#001428", 0))
    with QPainter(image) as painter:
        disc(painter, 128, 128, 128, shade)
    return image


def _scatter(rng: random.Random, view: QRectF, tries: int, clearing: float, apart: float) -> list[Point]:
    """Random places, at least `apart` from each other and `clearing` from the centre."""
    places: list[Point] = []
    for _ in range(tries):
        place = (rng.uniform(view.left(), view.right()), rng.uniform(view.top(), view.bottom()))
        if math.hypot(*place) > clearing and all(math.dist(place, other) > apart for other in places):
            places.append(place)
    return places


def _blob(rng: random.Random, x: float, y: float, radius: float) -> list[Point]:
    first, second = rng.uniform(0, 6), rng.uniform(0, 6)
    angles = [step * math.pi / 24 for step in range(48)]
    radii = [radius * (1 + 0.16 * math.sin(2 * a + first) + 0.1 * math.sin(3 * a + second)) for a in angles]
    return [(x + r * math.cos(a), y + r * math.sin(a)) for r, a in zip(radii, angles, strict=True)]


def _island(painter: QPainter, rng: random.Random, x: float, y: float, radius: float) -> None:
    outline = _blob(rng, 0, 0, radius)
    shallows = faded("#7FE3E0", 0.22)
    for scale, fill in ((1.5, shallows), (1.25, shallows), (1.06, WHITE), (1, "#EBD9A0"), (0.7, "#5FA552")):
        with placed(painter, QPointF(x, y), scale):
            polygon(painter, outline, fill)
    for _ in range(3):
        where = QPointF(x + rng.uniform(-0.4, 0.4) * radius, y + rng.uniform(-0.4, 0.4) * radius)
        for frond in range(7):
            with placed(painter, where, degrees=frond * 51 + x * 90):
                polygon(
                    painter,
                    [(0, 0), (0.035, -0.014), (0.07, 0.004), (0.035, 0.012)],
                    "#1F6B34",
                    "#175228",
                    0.003,
                )
        disc(painter, where.x(), where.y(), 0.009, "#7A4B22")


def _tree(painter: QPainter, x: float, y: float, radius: float, colour: str) -> None:
    disc(painter, x + 0.015, y + 0.02, radius, faded("#000000", 0.22))
    disc(painter, x, y, radius, colour)
    disc(painter, x - radius / 4, y - radius / 4, radius * 0.6, QColor(colour).lighter(122))
