"""The session report as a PDF. Qt lays it out, so that any script the computer has a font for is shown right."""

import sys
from html import escape
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QFont,
    QFontMetrics,
    QGuiApplication,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextDocument,
)

from clinic_app.analysis.chart import Fact
from clinic_app.analysis.report.document import Section, report_sections
from clinic_app.analysis.report.drawing import charts_png
from clinic_app.core.files import atomic_write
from clinic_app.core.progress import Progress
from clinic_app.store.session import Session
from clinic_app.ui.fonts import app_font

DPI, FOOTER_PX = 96, 26
_STYLE = """
h1 { font-size: 20px; color: #14283C; } h2 { font-size: 14px; color: #0B5CAD; margin-top: 16px; margin-bottom: 3px; }
p { margin-top: 2px; margin-bottom: 2px; } th { background: #E9EEF4; } td, th { padding: 2px 5px; white-space: pre-wrap; }
.muted { color: #52606D; } .simulated { background: #FFD666; font-weight: bold; }
"""


def start_without_window() -> None:
    if QGuiApplication.instance() is None:
        # Only Linux's offscreen platform finds the system's fonts, and only Linux can lack a display.
        QGuiApplication(["clinic-app", *(["-platform", "offscreen"] if sys.platform == "linux" else [])])


def write_report(session: Session, path: Path, progress: Progress) -> None:
    """Needs a Qt application, and can run in any thread."""
    sections, buffer = report_sections(session, progress.part(0, 0.3)), QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(16, 14, 16, 10), QPageLayout.Unit.Millimeter)
    writer.setResolution(DPI)
    writer.setTitle(f"Session report: {session.participant}")
    font = app_font()
    font.setPixelSize(11)
    document = QTextDocument()
    document.setDefaultFont(font)
    document.setDefaultStyleSheet(_STYLE)
    document.setPageSize(QSizeF(writer.width(), writer.height() - FOOTER_PX))
    html, pages = _printable(_heading(session), font), 1
    for index, section in enumerate(sections):
        progress(0.3 + 0.6 * index / len(sections), "Drawing the plots")
        part = _printable(_section(section, index, document, writer.width() - 10), font)
        document.setHtml(html + part)
        if index and document.pageCount() > pages:  # A section that would be split starts a page of its own.
            part = part.replace("<h2", '<h2 style="page-break-before: always"', 1)
            document.setHtml(html + part)
        html, pages = html + part, document.pageCount()
    footer = (
        f"{session.participant}, {session.header['started'][:10]}{', SIMULATED' if session.simulated else ''}"
    )
    _print(document, writer, _printable(footer, font))
    with atomic_write(path) as file:
        file.write(buffer.data().data())


def _heading(session: Session) -> str:
    header = session.header
    started = header["started"][:16].replace("T", " at ")
    title = header["protocol"].get("title", header["protocol"]["name"])
    simulated = '<p class="simulated">&nbsp;SIMULATED: no person took part, and no figure here is a clinical result.</p>'
    return (
        f"<h1>Session report: {escape(session.participant)}</h1>{simulated if session.simulated else ''}"
        f"<p>{escape(title)}. Started {started}. Signal: {escape(header.get('source', {}).get('name', ''))}.</p>"
        '<p class="muted">Research software, not a medical device.</p>'
    )


def _section(section: Section, index: int, document: QTextDocument, width_px: int) -> str:
    html = f"<h2>{escape(section.title)}</h2>" + "".join(f"<p>{escape(line)}</p>" for line in section.lines)
    if section.facts:
        rows = (section.facts[start : start + 3] for start in range(0, len(section.facts), 3))
        html += (
            '<table width="100%">'
            + "".join(f"<tr>{''.join(map(_fact, row))}</tr>" for row in rows)
            + "</table>"
        )
    for start in range(0, len(section.charts), 2):
        image, name = QImage.fromData(charts_png(section.charts[start : start + 2])), f"chart-{index}-{start}"
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
        html += f'<p><img src="{name}" width="{width_px}" height="{width_px * image.height() // image.width()}"></p>'
    return html + "".join(map(_table, section.tables))


def _fact(fact: Fact) -> str:
    verdict = {True: " (met)", False: " (missed)", None: ""}[fact.met]
    return f'<td width="33%">{escape(fact.name)}: <b>{escape(fact.value)}</b><br><span class="muted">{escape(fact.target)}{verdict}</span></td>'


def _table(rows: list[list[str]]) -> str:
    head = "".join(f'<th align="left">{escape(cell)}</th>' for cell in rows[0])
    body = "".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows[1:])
    style = "border-collapse: collapse; border-color: #CBD2D9; margin-top: 6px"
    return f'<table width="100%" border="1" style="{style}"><thead><tr>{head}</tr></thead>{body}</table>'


def _printable(text: str, font: QFont) -> str:
    """A character that no installed font has is written as its number, and not lost as an empty box."""
    metrics = QFontMetrics(font)
    missing = {
        ord(c): f"[U+{ord(c):04X}]" for c in set(text) if c.isprintable() and not metrics.inFontUcs4(ord(c))
    }
    return text.translate(missing)


def _print(document: QTextDocument, writer: QPdfWriter, footer: str) -> None:
    width, height, pages = writer.width(), document.pageSize().height(), document.pageCount()
    with QPainter(writer) as painter:
        painter.setFont(document.defaultFont())
        for page in range(pages):
            if page:
                writer.newPage()
            painter.save()
            painter.translate(0, -page * height)
            document.drawContents(painter, QRectF(0, page * height, width, height))
            painter.restore()
            line = QRectF(4, height, width - 8, FOOTER_PX)
            painter.drawText(line, Qt.AlignmentFlag.AlignBottom, footer)
            painter.drawText(
                line,
                Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight,
                f"Page {page + 1} of {pages}",
            )
