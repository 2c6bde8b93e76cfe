"""Training: progress while it runs, then whether the fit is good enough."""

from PySide6.QtWidgets import QStackedLayout

from clinic_app.analysis.chart import PALETTE
from clinic_app.analysis.fit_figures import fit_chart, fit_fact
from clinic_app.core.progress import Update
from clinic_app.decoders.registry import decoder_type
from clinic_app.protocols.protocol import Step, TrainStep
from clinic_app.protocols.runner import Outcome
from clinic_app.protocols.training import best_by_kind
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.plots import Figures, Plot
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import card, label


class TrainView(StepView):
    start_text = "Train"
    starts_by_itself = True

    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self._about = label(wrap=True)
        self._doing = label("", "figure", wrap=True)
        self.losses: list[float] = []
        self._loss = Plot("Training loss (lower is better)", "Round of training")
        self._loss.setMinimumHeight(260)
        self._curve = self._loss.plot(pen=PALETTE[0])
        self._waiting = card(self._doing, self._about, self._loss, None, spacing=16, margin=20)
        self.results = Figures()
        self._stack = QStackedLayout(self)
        self._stack.addWidget(self._waiting)
        self._stack.addWidget(self.results)

    def present(self, step: Step, outcome: Outcome | None) -> str:
        assert isinstance(step, TrainStep)
        if outcome is None or not outcome.validations:
            self._doing.setText("Starting…" if self.flow.running else "Ready to train")
            self._about.setText(
                "\n\n".join(f"{name}: {decoder_type(name).summary}" for name in step.decoders)
            )
            self.losses = []
            self._loss.hide()
            self._stack.setCurrentWidget(self._waiting)
            return "The participant can rest. Each decoder is tested on trials that it was not trained on."
        validations = outcome.validations
        self.results.present([fit_fact(v) for v in validations], [fit_chart(v) for v in validations])
        self._stack.setCurrentWidget(self.results)
        if all(best.verdict == "good" for best in best_by_kind(validations).values()):
            return "The fit is good enough to go on."
        return "The fit is usable, but control may be hard. You can go on, or redo the calibration."

    def progressed(self, update: Update) -> None:
        if update.message:
            self._doing.setText(update.message)
        if update.loss is not None:
            self.losses.append(update.loss)
            self._curve.setData(self.losses)
            self._loss.show()
