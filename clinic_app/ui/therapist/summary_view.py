"""The whole session's results."""

from clinic_app.analysis.chart import Chart, Series, percent
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.plots import Figures
from clinic_app.ui.therapist.jobs import JobStrip
from clinic_app.ui.therapist.session_files import SessionFiles
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import Table, column, row

SUMMARY = Step(do="summary", id="summary", title="Results")


class SummaryView(StepView):
    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self.table = Table(["Block", "Decoder", "Trials", "Success"])
        self.table.setMaximumHeight(190)
        self._figures = Figures()
        self.jobs = JobStrip()
        files = row(SessionFiles(self.jobs, lambda: flow.runner.session.path), None)
        self.setLayout(column(self.table, self._figures, files, self.jobs, grow=self._figures))

    def shut_down(self) -> None:
        self.jobs.worker.shut_down()

    def present(self, step: Step, outcome: Outcome | None) -> str:
        runner = self.flow.runner
        titles = {step.id: step.title for step in runner.protocol.steps}
        blocks = runner.summary()["blocks"]
        self.table.fill(
            [
                [titles[b["step"]], b["decoder"] or "", str(b["trials"]), percent(b["success_rate"])]
                for b in blocks
            ]
        )
        bars = Series("bars", range(len(blocks)), [100 * block["success_rate"] for block in blocks])
        ticks = [titles[block["step"]].replace(" ", "\n", 1) for block in blocks]
        title = "Success by block" + (" (simulated)" if runner.source.simulated else "")
        self._figures.present(
            [], [Chart(title, "", "Success (%)", [bars], ticks, y_range=(0, 100))] if blocks else []
        )
        return "Everything is saved." + ("" if blocks else " No block has been scored.")
