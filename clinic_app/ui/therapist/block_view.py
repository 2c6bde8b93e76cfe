"""A block: the stage while it runs, and its results afterwards."""

from PySide6.QtWidgets import QStackedLayout

from clinic_app.analysis.figures import block_charts, block_facts
from clinic_app.protocols.protocol import BlockStep, Step
from clinic_app.protocols.runner import Outcome
from clinic_app.tasks.registry import task_type
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.plots import Figures
from clinic_app.ui.stage.stage import Stage
from clinic_app.ui.therapist.step_view import StepView


def instructions(step: Step | None) -> str:
    """What the participant reads before a block."""
    if not isinstance(step, BlockStep):
        return ""
    task = task_type(step.task)
    return task.instructions(task.settings_type.parse(step.settings))


class BlockView(StepView):
    def __init__(self, flow: SessionFlow) -> None:
        super().__init__(flow)
        self.stage = Stage(flow.runner.source.simulated)
        self.results = Figures()
        self._stack = QStackedLayout(self)
        self._stack.addWidget(self.stage)
        self._stack.addWidget(self.results)

    def present(self, step: Step, outcome: Outcome | None) -> str:
        if outcome is None or outcome.block is None:
            self._stack.setCurrentWidget(self.stage)
            return (
                "" if self.flow.running else "Read the instructions with the participant, then press Start."
            )
        block = self.flow.runner.session.block(outcome.block)
        self.results.present(block_facts(outcome.result), block_charts(block, outcome.result))
        self._stack.setCurrentWidget(self.results)
        return "The block is saved." + (" These results are simulated." if block.simulated else "")
