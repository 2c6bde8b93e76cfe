"""Training: progress while it runs, then the decoders side by side, with one of each kind recommended."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QStackedLayout

from clinic_app.analysis.chart import PALETTE
from clinic_app.analysis.report.fit_figures import (
    SUBJECTS,
    comparison_chart,
    fit_chart,
    fit_fact,
    preparation_facts,
    starts_fact,
)
from clinic_app.core.progress import Update
from clinic_app.decoders.registry import decoder_title, decoder_type, expand_kinds
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import Step, TrainStep
from clinic_app.training.refusal import best_by_kind
from clinic_app.training.validation import Validation
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.names import add_decoders, plainly
from clinic_app.ui.plots import Figures, Plot
from clinic_app.ui.therapist.caution import CautionChoice
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import button, card, clear, column, label, narrow_choice, panel, row

MOST_SHOWN_SINGLY = 3


class TrainView(StepView):
    start_text = "Train"
    starts_by_itself = True

    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self._about, self._doing = label(wrap=True), label("", "figure", wrap=True)
        self.losses: list[float] = []
        self._loss = Plot("Training loss (lower is better)", "Round of training")
        self._curve = self._loss.plot(pen=PALETTE[0])
        self._loss_place = column(self._loss)
        self._waiting = card(self._doing, self._about, self._loss_place, None, spacing=12, margin=20)
        self._loss.setMinimumHeight(200)
        self.results, self._choice_row = Figures(), row()
        self.choices: dict[str, QComboBox] = {}
        self._compare = button("Compare all", self._compare_all)
        self.caution = CautionChoice(flow.runner)
        self.caution.box.activated.connect(self._show_figures)
        self._done = panel(
            column(self.results, self._choice_row, row(self.caution, None, self._compare), grow=self.results)
        )
        self._stack = QStackedLayout(self)
        self._stack.addWidget(self._waiting)
        self._stack.addWidget(self._done)

    def present(self, step: Step, outcome: Outcome | None) -> str:
        assert isinstance(step, TrainStep)
        self._step = step
        if outcome is None or not outcome.validations or self.flow.running:
            self._doing.setText("Starting…" if self.flow.running else "Ready to train")
            self._about.setText(
                "\n".join(
                    f"{decoder_title(name)}: {decoder_type(name).summary}"
                    for name in expand_kinds(step.decoders)
                )
            )
            self.losses = []
            self._loss.hide()
            self._stack.setCurrentWidget(self._waiting)
            return "The participant can rest. Each decoder is tested on trials that it was not trained on."
        self._validations = outcome.validations
        best = best_by_kind(outcome.validations)
        self._offer_choices(best, usable=not outcome.problem)
        self.caution.setVisible("label" in best and not outcome.problem)
        self._show_figures()
        self._compare.setVisible(len(expand_kinds(list(best))) > len(outcome.validations))
        self._stack.setCurrentWidget(self._done)
        notes = "".join(f" {validation.note}" for validation in outcome.validations if validation.note)
        if failed := [decoder_title(v.decoder) for v in outcome.validations if v.verdict == "unusable"]:
            notes += f" Not usable, and not saved: {', '.join(failed)}."
        if all(validation.verdict == "good" for validation in best.values()):
            return "The fit is good enough to go on." + notes
        return "The fit is usable, but control may be hard. You can go on, or redo the calibration." + notes

    def progressed(self, update: Update) -> None:
        if update.message and plainly(update.message) != self._doing.text():
            self._doing.setText(plainly(update.message))
            self.losses = []
        if update.loss is not None:
            self.losses.append(update.loss)
            self._curve.setData(self.losses)
            self._loss.show()

    def _offer_choices(self, best: dict[str, Validation], usable: bool) -> None:
        clear(self._choice_row)
        self.choices = {}
        for kind, recommended in best.items() if usable else ():
            choice = self.choices[kind] = narrow_choice(SUBJECTS[kind])
            for validation in self._validations:
                if validation.kind == kind and validation.verdict != "unusable":
                    add_decoders(choice, [validation.decoder], " (recommended)" * (validation is recommended))
            choice.setCurrentIndex(choice.findData(self.flow.runner.models.in_use[kind]))
            choice.currentIndexChanged.connect(partial(self._choose, kind))
            self._choice_row.addWidget(panel(row(label(SUBJECTS[kind]), choice, spacing=6, grow=choice)))

    def _choose(self, kind: str, _: int) -> None:
        self.flow.runner.models.choose(kind, self.choices[kind].currentData())
        self._show_figures()

    def _show_figures(self) -> None:
        shown, charts = list(self._validations), []
        if len(shown) > MOST_SHOWN_SINGLY:
            best = best_by_kind(shown)
            charts = [comparison_chart([v for v in shown if v.kind == kind]) for kind in best]
            chosen = {kind: choice.currentData() for kind, choice in self.choices.items()}
            shown = [v for v in shown if v.decoder == chosen.get(v.kind, best[v.kind].decoder)]
        starts = [starts_fact(v, self.flow.runner.controls.caution) for v in shown if v.wrong_starts]
        facts = [*map(fit_fact, shown), *starts, *preparation_facts(shown[0])]
        self.results.present(facts, [*charts, *map(fit_chart, shown)])

    def _compare_all(self) -> None:
        kinds = list(best_by_kind(self._validations))
        everything = self._step.model_copy(
            update={"decoders": kinds, "tested_folds": self._step.tested_folds or 2}
        )
        self.flow.run(self._step, partial(self.flow.runner.run_step, everything))
        self.changed.emit()
