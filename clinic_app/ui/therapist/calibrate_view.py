"""The everyday calibration: the stage during its rounds, then how the models did. Learning from play ends alike."""

from clinic_app.analysis.report.fit_figures import SUBJECTS, fit_chart, fit_fact, preparation_facts
from clinic_app.core.progress import Update
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.plots import Figures
from clinic_app.ui.stage.stage import Stage
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import Pages, button, card, column, label, panel, row


class LearnView(StepView):
    start_text = "Learn"
    starts_by_itself = True
    waiting_text = "The participant can rest. A new model is used only if it does better than the one in use."

    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self.results, self._doing = Figures(), label("", "figure", wrap=True)
        self.undo = button("Go back to the previous model", self._undo)
        self._undone: Outcome | None = None
        self._stack = Pages()
        self.setLayout(column(self._stack))
        self._stack.addWidget(self.stage or card(self._doing, None, margin=20))
        self._stack.addWidget(panel(column(self.results, row(None, self.undo), grow=self.results)))

    def present(self, step: Step, outcome: Outcome | None) -> str:
        self._outcome = outcome
        self._stack.setCurrentIndex(int(bool(outcome and outcome.validations)))
        if outcome is None or not outcome.validations:
            self._doing.setText("There was too little new play to learn from." if outcome else "")
            return "" if outcome else self.waiting_text
        facts = [*map(fit_fact, outcome.validations), *preparation_facts(outcome.validations[0])]
        self.results.present(facts, list(map(fit_chart, outcome.validations)))
        self.undo.setVisible(bool(outcome.replaced) and self.flow.runner.everyday.can_undo)
        if outcome is self._undone:
            return "The previous model is in use again."
        took = f"That took {sum(result.duration_s for result in outcome.rounds):.0f} s. " * bool(
            outcome.rounds
        )
        new = " and ".join(SUBJECTS[kind].lower() for kind in outcome.replaced)
        return took + (
            f"There is a new model for {new}." if new else "The models in use did better, so they stay."
        )

    def progressed(self, update: Update) -> None:
        self._doing.setText(update.message or self._doing.text())

    def _undo(self) -> None:
        self.flow.runner.everyday.undo()
        self._undone = self._outcome
        self.changed.emit()


class CalibrateView(LearnView):
    start_text = "Start"
    starts_by_itself = False
    waiting_text = "It runs in short rounds, helps less each time, and stops when it has enough."

    def __init__(self, flow: SessionFlow) -> None:
        self.stage = Stage(flow.runner.source.simulated)
        super().__init__(flow)
