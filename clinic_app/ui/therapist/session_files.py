"""The buttons that turn a session into a report or an export."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QWidget

from clinic_app.store.session import Session
from clinic_app.ui.therapist.jobs import JobStrip
from clinic_app.ui.widgets import ask_where_to_save, button, row

EXPORTS = {"NWB (*.nwb)": ".nwb", "CSV tables (*.csv)": ".csv", "Binned recording (*.npz)": ".npz"}


class SessionFiles(QWidget):
    def __init__(self, jobs: JobStrip, chosen: Callable[[], Path | None]) -> None:
        super().__init__()
        self._jobs, self._chosen = jobs, chosen
        self.deidentify = QCheckBox("De-identify")
        self.deidentify.setToolTip("An export then leaves out notes, video, spelt text and true dates")
        self.setLayout(row(button("Report", self._report), button("Export…", self._export), self.deidentify))

    def _report(self) -> None:
        """One click: it is kept in the session's own folder, and opened."""
        from clinic_app.ui.report_pdf import write_report

        def written(_: None) -> str:
            QDesktopServices.openUrl(QUrl.fromLocalFile(report))
            return f"The report is saved as {report}"

        if path := self._chosen():
            report = path / "report.pdf"
            self._jobs.run(
                "Writing the report…", lambda progress: write_report(Session(path), report, progress), written
            )

    def _export(self) -> None:
        from clinic_app.analysis.export.files import export_session

        if not (path := self._chosen()):
            return
        name, kind = ask_where_to_save(self, "Export", "session.nwb", ";;".join(EXPORTS))
        out, deidentify = (
            Path(name if Path(name).suffix.lower() in EXPORTS.values() else name + EXPORTS.get(kind, ".nwb")),
            self.deidentify.isChecked(),
        )
        if name:
            self._jobs.run(
                "Exporting…",
                lambda progress: export_session(Session(path), out, deidentify, progress),
                lambda files: f"Exported {', '.join(file.name for file in files)}",
            )
