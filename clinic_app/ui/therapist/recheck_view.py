"""How the saved models did on a short calibration, and what follows from that."""

from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.names import plainly
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import card, column, label


class RecheckView(StepView):
    start_text = "Check"
    starts_by_itself = True

    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self.verdict, self.findings = label("", "figure", wrap=True), label(wrap=True)
        self.setLayout(column(card(self.verdict, self.findings, margin=20), None))

    def present(self, step: Step, outcome: Outcome | None) -> str:
        *findings, verdict = outcome.news if outcome and outcome.news else ["Not checked yet."]
        self.verdict.setText("Checking…" if self.flow.running else verdict)
        self.findings.setText("\n\n".join(map(plainly, findings)))
        return "Steps that are not needed are marked with a dash. You can still run them." if outcome else ""
