"""A study's findings. After the window study, the timing that it chose is offered."""

from clinic_app.core.progress import Update
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.plots import Figures
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import Number, column, label, panel, row

SHORTEST_MS = 10


class StudyView(StepView):
    starts_by_itself = True

    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self.figures, self._doing = Figures(), label("", "figure")
        self.t_skip = Number("Waiting time", "ms", self._use_timing, step=10)
        self.t_int = Number("Counting time", "ms", self._use_timing, step=10)
        self._offer = panel(
            row(
                label("Wait for"),
                self.t_skip,
                label("then count for"),
                self.t_int,
                label("Counting for longer is surer, but slower.", "muted"),
                None,
            )
        )
        self._longest_ms = (
            0.0  # The end of the longest window that the calibration's trials were seen to hold.
        )
        self.setLayout(column(self._doing, self.figures, self._offer, grow=self.figures))

    def present(self, step: Step, outcome: Outcome | None) -> str:
        findings = outcome.findings if outcome else None
        facts, charts = (findings.facts, findings.charts) if findings else ([], [])
        self.figures.present(facts, charts, chart_columns=3 if len(charts) > 4 else 2)
        self._doing.setVisible(self.flow.running is not None)
        self._offer.setVisible(findings is not None and "best_t_int_ms" in findings.result)
        if findings and "best_t_int_ms" in findings.result:
            result, training = findings.result, self.flow.runner.training
            self._longest_ms = result["best_t_skip_ms"] + result["by_t_int"][-1]["t_int_ms"]
            skip_ms = training.skip_time_ms
            self._present_timing(
                result["best_t_skip_ms"] if skip_ms is None else skip_ms,
                training.counting_time_ms or result["best_t_int_ms"],
            )
            return "The best timing is filled in below. Change it if you like, then go on."
        return "The study is saved with the session." if findings else "The participant can rest."

    def _present_timing(self, t_skip_ms: float, t_int_ms: float) -> None:
        self.t_skip.present(t_skip_ms, 0, self._longest_ms - SHORTEST_MS)
        self.t_int.present(t_int_ms, SHORTEST_MS, self._longest_ms - self.t_skip.value())

    def _use_timing(self, _changed: float) -> None:
        self._present_timing(self.t_skip.value(), self.t_int.value())
        self.flow.runner.training.use_counting_time(self.t_int.value(), self.t_skip.value())

    def progressed(self, update: Update) -> None:
        self._doing.setText(update.message)
