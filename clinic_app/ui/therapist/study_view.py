"""A study's findings. After the window study, the best counting time is offered."""

from clinic_app.core.progress import Update
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.plots import Figures
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import Number, column, label, panel, row


class StudyView(StepView):
    starts_by_itself = True

    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self.figures, self._doing = Figures(), label("", "figure")
        self.t_int = Number("Counting time", "ms", flow.runner.training.use_counting_time, step=10)
        self._offer = panel(
            row(
                label("Counting time to train with"),
                self.t_int,
                label("Longer is surer, but slower.", "muted"),
                None,
            )
        )
        self.setLayout(column(self._doing, self.figures, self._offer, grow=self.figures))

    def present(self, step: Step, outcome: Outcome | None) -> str:
        findings = outcome.findings if outcome else None
        self.figures.present(*((findings.facts, findings.charts) if findings else ([], [])))
        self._doing.setVisible(self.flow.running is not None)
        self._offer.setVisible(findings is not None and "best_t_int_ms" in findings.result)
        if findings and "best_t_int_ms" in findings.result:
            self.t_int.present(
                self.flow.runner.training.counting_time_ms or 0,
                10,
                findings.result["by_t_int"][-1]["t_int_ms"],
            )
            return "The best counting time is filled in below. Change it if you like, then go on."
        return "The study is saved with the session." if findings else "The participant can rest."

    def progressed(self, update: Update) -> None:
        self._doing.setText(update.message)
