"""The whole session's results."""

from clinic_app.analysis.chart import PALETTE, Chart, Series
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.plots import Figures
from clinic_app.ui.therapist.jobs import JobStrip
from clinic_app.ui.therapist.session_files import SessionFiles
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import Table, column, row

SUMMARY = Step(do="summary", id="summary", title="Results")
BAR_WIDTH = 0.35
_COLOURS = (PALETTE[0], PALETTE[5], PALETTE[2])  # The first two differ in lightness, not only in hue.


class SummaryView(StepView):
    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self.table = Table(["Block", "Decoder", "Trials", "Result"])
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
        blocks = [(result, result.score) for result in runner.results() if result.score]
        self.table.fill(
            [[titles[r.step], r.tested_plainly, r.trials_in_words, score.brief()] for r, score in blocks]
        )
        rated = [(titles[r.step], score.successes()) for r, score in blocks if score.successes()]
        title = "Success by block" + (" (simulated)" if runner.source.simulated else "")
        self._figures.present([], [_success_chart(title, rated)] if rated else [])
        return "Everything is saved." + ("" if blocks else " No block has been scored.")


def _success_chart(title: str, rated: list[tuple[str, dict[str, float]]]) -> Chart:
    """A block that counts success in two ways has two bars, side by side."""
    bars: dict[str, list[tuple[float, float]]] = {}
    for place, (_, rates) in enumerate(rated):
        for index, (name, rate) in enumerate(rates.items()):
            bars.setdefault(name, []).append((place + BAR_WIDTH * (index - (len(rates) - 1) / 2), 100 * rate))
    series = [
        Series(
            "bars",
            [x for x, _ in points],
            [y for _, y in points],
            name if len(bars) > 1 else "",
            _COLOURS[index % len(_COLOURS)],
            width=BAR_WIDTH,
        )
        for index, (name, points) in enumerate(bars.items())
    ]
    ticks = [name.replace(" ", "\n", 1) for name, _ in rated]
    return Chart(title, "", "Success (%)", series, ticks, y_range=(0, 100))
