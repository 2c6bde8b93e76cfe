"""A block: the stage while it runs, and its results afterwards."""

from clinic_app.core.words import counted
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import BlockStep, CalibrateStep, Step
from clinic_app.tasks.registry import task_type
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.stage.stage import Stage
from clinic_app.ui.therapist.block_results import BlockResults
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.widgets import Pages, column


def instructions(step: Step | None) -> str:
    """What the participant reads before a block."""
    if isinstance(step, CalibrateStep):
        return task_type("practice").instructions(None)
    if not isinstance(step, BlockStep):
        return ""
    task = task_type(step.task)
    return task.instructions(task.settings_type.parse(step.settings))


class BlockView(StepView):
    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self.stage: Stage = Stage(flow.runner.source.simulated)
        self.results = BlockResults()
        self._stack = Pages()
        self.setLayout(column(self._stack))
        self._stack.addWidget(self.stage)
        self._stack.addWidget(self.results)

    def present(self, step: Step, outcome: Outcome | None) -> str:
        if outcome is None or outcome.block is None:
            self.results.put_away()
            self._stack.setCurrentWidget(self.stage)
            return (
                "" if self.flow.running else "Read the instructions with the participant, then press Start."
            )
        self.results.present(self.flow.runner.session, outcome.block)
        self._stack.setCurrentWidget(self.results)
        if unsure := self.results.unsure:
            return f"The block is saved. The video left {counted(unsure, 'trial')} unsure: please find the onset by eye."
        return "The block is saved." + (
            " These results are simulated." if self.flow.runner.source.simulated else ""
        )

    def shut_down(self) -> None:
        self.results.put_away()
