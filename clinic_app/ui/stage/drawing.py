"""Drawing in workspace units. On the painter y points down; `at` converts a workspace point."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QGradient, QPainter, QPen, QPolygonF

from clinic_app.core.scene import Point

NIGHT = "#0F1B2A"
WHITE = "#FFFFFF"
YELLOW = "#FFD23F"
Paint = str | QColor | QGradient | None


def at(point: Point) -> QPointF:
    return QPointF(point[0], -point[1])


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(min(max(opacity, 0.0), 1.0))
    return result


def use(painter: QPainter, fill: Paint, line: Paint = None, width: float = 0.008) -> None:
    painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else _brush(fill))
    if line is None:
        painter.setPen(Qt.PenStyle.NoPen)
    else:
        solid, cap, join = Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin
        painter.setPen(QPen(_brush(line), width, solid, cap, join))


def _brush(paint: str | QColor | QGradient) -> QBrush:
    return QBrush(QColor(paint)) if isinstance(paint, str) else QBrush(paint)


def disc(
    painter: QPainter,
    x: float,
    y: float,
    radius: float,
    fill: Paint,
    line: Paint = None,
    width: float = 0.008,
) -> None:
    use(painter, fill, line, width)
    painter.drawEllipse(QPointF(x, y), radius, radius)


def polygon(
    painter: QPainter, points: Sequence[Point], fill: Paint, line: Paint = None, width: float = 0.008
) -> None:
    use(painter, fill, line, width)
    painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in points]))


def stroke(painter: QPainter, points: Sequence[Point], line: Paint, width: float) -> None:
    use(painter, None, line, width)
    painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in points]))


@contextmanager
def placed(painter: QPainter, where: QPointF, scale: float = 1.0, degrees: float = 0.0) -> Iterator[None]:
    painter.save()
    painter.translate(where)
    painter.rotate(degrees)
    painter.scale(scale, scale)
    try:
        yield
    finally:
        painter.restore()


def write(
    painter: QPainter,
    where: QPointF,
    text: str,
    height: float,
    colour: Paint = WHITE,
    plate: Paint = None,
    max_width: float = 10.0,
    align: float = 0.5,
) -> None:
    """One line of bold text, shrunk to `max_width`. `align` is 0 to start at `where`, 1 to end there."""
    font = QFont(painter.font())
    font.setPixelSize(48)
    font.setBold(True)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    width = QFontMetricsF(font).horizontalAdvance(text) + 44
    with placed(painter, where, min(height / 48, max_width / width)):
        box = QRectF(-width * align, -38, width, 76)
        if plate is not None:
            use(painter, plate)
            painter.drawRoundedRect(box, 24, 24)
        painter.setFont(font)
        use(painter, None, colour)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
