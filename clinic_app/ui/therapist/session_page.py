"""A session: its steps on the left, the current one in the middle, and one obvious next action."""

from contextlib import suppress
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QProgressBar, QWidget

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Update
from clinic_app.devices.pointer import pointer_in_use
from clinic_app.engine.messages import Arm, Pause, Snapshot
from clinic_app.engine.stimulation import POINTER_IN_USE
from clinic_app.protocols.agenda import DONE_BEFORE
from clinic_app.protocols.loader import with_overrides
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import BlockStep, LearnStep, Step, StudyStep, TrainStep
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.names import plainly
from clinic_app.ui.own_hands import FOR_CURSOR, FOR_HAND
from clinic_app.ui.therapist.arming_panel import ArmingPanel
from clinic_app.ui.therapist.block_view import BlockView, instructions
from clinic_app.ui.therapist.calibrate_view import CalibrateView, LearnView
from clinic_app.ui.therapist.camera_view import CameraView
from clinic_app.ui.therapist.count_panel import CountPanel
from clinic_app.ui.therapist.live_panel import LivePanel
from clinic_app.ui.therapist.notes_panel import NotesPanel
from clinic_app.ui.therapist.recheck_view import RecheckView
from clinic_app.ui.therapist.signal_view import SignalView
from clinic_app.ui.therapist.stages import Stages
from clinic_app.ui.therapist.step_menu import StepMenu
from clinic_app.ui.therapist.step_view import StepView
from clinic_app.ui.therapist.stimulation_view import StimulationView
from clinic_app.ui.therapist.study_view import StudyView
from clinic_app.ui.therapist.summary_view import SUMMARY, SummaryView
from clinic_app.ui.therapist.train_view import TrainView
from clinic_app.ui.therapist.trial_controls import TrialControls
from clinic_app.ui.widgets import (
    Notice,
    Pages,
    SingleClicks,
    button,
    button_text,
    column,
    label,
    named,
    panel,
    row,
    scrolling,
)

VIEWS: dict[str, type[StepView]] = {
    "check": SignalView,
    "block": BlockView,
    "train": TrainView,
    "calibrate": CalibrateView,
    "learn": LearnView,
    "recheck": RecheckView,
    "stimulation": StimulationView,
    "camera": CameraView,
    "study": StudyView,
    "summary": SummaryView,
}

BUSY_WORDS = ("Saving the video", "Finding movements in the video", "Learning from that round")
CRAMPED_PX, NARROW_PX, RESULTS_PX = 560, 1100, 480
ON_STAGE = ("block", "calibrate")
SET_UP_STEPS = ("stimulation", "camera")  # Their button saves the set-up and moves on.


class SessionPage(QWidget):
    finished = Signal(str)  # Why an automatic run stopped early; empty otherwise.

    def __init__(self, flow: SessionFlow, automatic: bool) -> None:
        super().__init__()
        self.flow, self._automatic = flow, automatic
        self.steps: list[Step] = [*flow.runner.protocol.steps, SUMMARY]
        self._outcomes: dict[str, Outcome] = {}
        self._guidance = ("", "")
        self._checking = False
        self._news = ""  # From the running step, for while its block is not.
        self.views = {do: VIEWS[do](flow) for do in {"block", *(step.do for step in self.steps)}}
        self._stack = Pages()
        for view in self.views.values():
            self._stack.addWidget(view)
            view.changed.connect(self._show)
        self.stages = Stages(self, [view.stage for view in self.views.values() if view.stage], flow)
        self.live, self.notes = LivePanel(flow), NotesPanel(flow.runner)
        self.arming, self.counts = ArmingPanel(flow, self._arm), CountPanel(flow)
        self.menu = StepMenu(flow.runner, lambda: self.step, lambda: self._outcomes.keys())
        self.menu.changed.connect(self._steps_changed)
        self.menu.refused.connect(self._refused)
        self._build()
        flow.ticked.connect(self._tick)
        flow.step_ended.connect(self._step_ended)
        flow.worker.progressed.connect(self._progressed)
        self.go_to(0)

    def _build(self) -> None:
        self.step_list = named("Steps", QListWidget())
        self.step_list.setObjectName("steps")
        self.step_list.setWordWrap(True)
        self.step_list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.step_list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.step_list.addItems([""] * len(self.steps))
        self.step_list.currentRowChanged.connect(self._arrive)
        self._title, self.notice = label("", "title", wrap=True), Notice()
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self.progress.setMinimumWidth(20)
        self.primary = button("", self._go_on, "primary")
        self.redo = button("Redo", self.run_step)
        self.cancel = button("Cancel", self.flow.stop)
        self.pause = button("Pause", lambda: self.flow.send(Pause(not self.flow.runner.link.snapshot.paused)))
        SingleClicks(self.primary, self.redo, self.cancel, self.pause)
        self.end = button("End session", lambda: self.finished.emit(""))
        self._unfold = button("Notes", self._show)
        self._unfold.setCheckable(True)
        left = panel(column(self.step_list, self._unfold, self.menu, self.stages.button, self.end, spacing=6))
        left.setFixedWidth(190)
        self.trials = TrialControls(self.flow)
        actions = row(
            self.progress, self.trials, self.cancel, self.pause, self.redo, self.primary, grow=self.progress
        )
        actions.insertStretch(0, 0)
        view = scrolling(self._stack, sideways=True)
        middle = column(self._title, self.notice, self.live.models, view, self.counts, actions, grow=view)
        self.about_signal = Notice()
        self.about_signal.say(" ".join(self.flow.runner.notes))
        self.side = column(self.arming, self.live, self.notes, self.about_signal, grow=self.notes)
        self._right = scrolling(panel(self.side))
        self._right.setFixedWidth(256)
        self.setLayout(row(left, middle, self._right, spacing=14, margin=14, grow=middle))

    @property
    def step(self) -> Step:
        return self.steps[self.step_list.currentRow()]

    @property
    def view(self) -> StepView:
        return self.views[self.step.do]

    def go_to(self, index: int) -> None:
        """Or to the first step after it that is not skipped."""
        while self.steps[index].id in self.flow.runner.agenda.skipped:
            index += 1
        self.step_list.setCurrentRow(index)
        if self._automatic and self.step is SUMMARY:
            self.finished.emit(self.flow.runner.all_refused)
        elif self._automatic or (self.view.starts_by_itself and self.step.id not in self._outcomes):
            self.run_step()

    def _steps_changed(self, onward: bool) -> None:
        place, self.steps = self.step_list.currentRow(), [*self.flow.runner.protocol.steps, SUMMARY]
        with QSignalBlocker(self.step_list):
            self.step_list.addItems([""] * (len(self.steps) - self.step_list.count()))
        if onward:
            self.go_to(place + 1)
        else:
            self._show()

    def _refused(self, reason: str) -> None:
        self._guidance = (reason, "bad")

    def _name_object(self) -> bool:
        """The later tests of the same object follow. False if the name will not do."""
        step, name, protocol = self.step, self.counts.object.currentText().strip(), self.flow.runner.protocol
        if self.counts.isHidden() or not isinstance(step, BlockStep) or name == step.settings["object"]:
            return True
        later = [
            s
            for s in self.steps[self.steps.index(step) :]
            if isinstance(s, BlockStep) and s.task == step.task
        ]
        same = [
            s
            for s in later
            if s.settings["object"] == step.settings["object"] and (s is step or s.id not in self._outcomes)
        ]
        return self.menu.apply(lambda: with_overrides(protocol, {f"{s.id}.object": name for s in same}))

    def _arrive(self) -> None:
        if not self._automatic and self.step.id not in self._outcomes:
            self._check_models()
        self._show()

    def _check_models(self) -> bool:
        """So that the therapist sees how a saved model did before starting. True if a check has begun."""
        step, runner = self.step, self.flow.runner
        with suppress(UserError):  # The live panel says which model is missing.
            if isinstance(step, BlockStep) and not self.flow.running and runner.unchecked(step):
                self._checking = True
                self.flow.run(step, partial(runner.check_models, step))
        return self._checking

    def shut_down(self) -> None:
        self.notes.save()
        self.stages.close()
        for view in self.views.values():
            view.shut_down()

    def _go_on(self) -> None:
        outcome = self._outcomes.get(self.step.id)
        if self.step is SUMMARY:
            self.finished.emit("")
        elif (outcome and not outcome.problem) or self.live.refusal:
            self.go_to(self.step_list.currentRow() + 1)
        elif outcome and outcome.validations and isinstance(self.step, TrainStep):
            first = self.step.on[0]
            self.flow.runner.agenda.restore(self.step.on)
            for name in (first, self.step.id):
                self._outcomes.pop(name, None)
            self.go_to([step.id for step in self.steps].index(first))
        else:
            self.run_step()

    def run_step(self) -> None:
        if not self._name_object():
            return
        self._outcomes.pop(self.step.id, None)
        # What was trained on the attempt being replaced no longer counts as done.
        for step in self.steps:
            if isinstance(step, TrainStep | StudyStep | LearnStep) and self.step.id in step.on:
                self._outcomes.pop(step.id, None)
        self.progress.setValue(0)
        self._news = ""
        self.live.present(self.step)
        if self._automatic or not self._check_models():
            self.flow.run(self.step)
        self._show()

    def _arm(self) -> None:
        if self.step.do == "stimulation":
            self._outcomes.pop(self.step.id, None)
            self.flow.run(self.step, self.flow.runner.test_stimulation)
            self._show()
        else:
            self.flow.send(Arm(self.flow.runner.stimulation.setup))

    def _step_ended(self, step: Step, outcome: Outcome | None) -> None:
        self._checking = False
        if outcome:
            self._outcomes[step.id] = outcome
        self._show()
        if outcome and outcome.refused and self._automatic:
            self.go_to(self.step_list.currentRow() + 1)
        elif outcome and outcome.problem and self._automatic and step.do not in SET_UP_STEPS:
            self.finished.emit(outcome.problem)
        elif outcome and not outcome.problem and (self._automatic or step.do in SET_UP_STEPS):
            self._go_on()

    def _show(self) -> None:
        step, running = self.step, self.flow.running is not None
        outcome = self._outcomes.get(step.id)
        self._title.setText(step.title or step.id)
        self._stack.setCurrentWidget(self.view)
        guidance = self.view.present(step, outcome)
        if not running:
            self.live.present(step)
        problem = outcome.problem if outcome else "" if running else self.live.refusal
        guidance = "Checking the saved model on today's signal." if self._checking else guidance
        if self.stages.own_hands and step.do in ON_STAGE and not (outcome or self._checking):
            guidance = FOR_HAND if isinstance(step, BlockStep) and "side" in step.settings else FOR_CURSOR
        if not running and (skipped := self.flow.runner.agenda.skipped.get(step.id)):
            guidance = f"{skipped} You can still run it."
        self._guidance = (plainly(problem), "bad") if problem else (guidance, "good" if outcome else "")
        self._instructions = "Have a rest." if outcome else "One moment…" if running else instructions(step)
        self.counts.present(step, running and not self._checking, bool(outcome and not outcome.problem))
        self._show_actions(outcome, running)
        self._tick(self.flow.runner.link.snapshot)

    def _show_actions(self, outcome: Outcome | None, running: bool) -> None:
        for index, step in enumerate(self.steps):
            done = self._outcomes.get(step.id)
            mark = "▶" if step is self.flow.running else "○" if done is None else "!" if done.problem else "✓"
            if (why := self.flow.runner.agenda.skipped.get(step.id)) and done is None and mark != "▶":
                mark = "✓" if why == DONE_BEFORE else "–"
            self.step_list.item(index).setText(f"{mark}  {step.title or step.id}")
        if self.step is SUMMARY:
            text = "Finish"
        elif self.live.refusal and (outcome is None or outcome.problem):
            text = "Skip this block"
        elif outcome is None:
            text = self.view.start_text
        elif outcome.problem:
            text = "Calibrate again" if outcome.validations else "Try again"
        else:
            text = "Next"
        self.primary.setText(button_text(text))
        self.primary.setVisible(not running)
        self.redo.setVisible(not running and outcome is not None and not outcome.problem)
        self.pause.setVisible(running and self.step.do in ON_STAGE and not self._checking)
        self.cancel.setVisible(self._checking or (running and self.step.do not in (*ON_STAGE, "stimulation")))
        self.progress.setVisible(running and self.step.do != "stimulation")
        self.step_list.setEnabled(not running)
        self.end.setEnabled(not running)
        self.menu.setEnabled(not running)

    def _progressed(self, update: Update) -> None:
        self.progress.setValue(round(1000 * update.fraction))
        self._news = plainly(update.message)
        if self.step.do in ON_STAGE and update.message in BUSY_WORDS:
            self._instructions = f"{update.message}…"
        self.view.progressed(update)

    def _tick(self, snapshot: Snapshot) -> None:
        problem = self.flow.runner.link.trouble or snapshot.problem
        setting_up = self.step.do == "stimulation"
        stimulates = isinstance(self.step, BlockStep) and self.step.stimulates and not self._checking
        self.view.setEnabled(self.view.isEnabled() or not (setting_up or stimulates))
        self.arming.setVisible(setting_up or stimulates)
        if setting_up or stimulates:
            locked = pointer_in_use()
            problem = POINTER_IN_USE if locked else problem
            for controls in (self.arming, self.view):
                controls.setEnabled(not locked)
            self.arming.artifacts.say("" if setting_up else self.flow.runner.artifact_warning, "warning")
            self.arming.tick(snapshot, can_arm=self.flow.running is None if setting_up else snapshot.running)
        if not problem and stimulates and snapshot.running:
            problem = {"off": "Arm stimulation to go on.", "connecting": "Getting ready to stimulate."}.get(
                snapshot.stimulation.state, ""
            )
        if problem:
            self.notice.say(("Paused. " if snapshot.running else "") + problem, "warning")
        elif snapshot.paused:
            self.notice.say("Paused.", "warning")
        elif news := self.trials.news(snapshot):
            self.notice.say(news)
        elif snapshot.warning:
            self.notice.say(snapshot.warning, "warning")
        elif self.flow.running and (camera := self.flow.runner.filming.problem):
            self.notice.say(f"{camera} The block goes on.", "warning")
        elif self.flow.freeze_note:
            self.notice.say(self.flow.freeze_note, "warning")
        elif self.flow.running and self.step.do in ON_STAGE and not snapshot.running and self._news:
            self.notice.say(self._news)
        else:
            self.notice.say(*self._guidance)
        self.pause.setText("Resume" if snapshot.paused else "Pause")
        waiting = snapshot.running and (snapshot.paused or bool(problem))
        words = snapshot.pacing.message if snapshot.running else self._instructions
        self.stages.present(snapshot, "Paused" if waiting else words)
        self.counts.tick(snapshot)
        self._make_room(snapshot.running)
        self.trials.tick(snapshot)
        self.view.tick(snapshot)
        self.live.tick(snapshot)

    def _make_room(self, playing: bool) -> None:
        """In a small window the stage and the results come first. A block's controls are never folded away."""
        step, short = self.step, self.height() < CRAMPED_PX
        done = step.id in self._outcomes or step is SUMMARY
        cramped = short and playing
        self._title.setVisible(not cramped)
        self.live.models.setVisible(bool(self.live.models.text()) and not cramped and not done)
        has_controls = step.do == "stimulation" or (step.do in ON_STAGE and not done)
        says_guesses = step.do == "check" and self.flow.runner.notes
        folds = self.width() < NARROW_PX and not (has_controls or says_guesses)
        self._unfold.setVisible(folds)
        self._right.setVisible(not folds or self._unfold.isChecked())
        self._stack.setMinimumHeight(
            max(RESULTS_PX, self._stack.minimumSizeHint().height()) if short and done else 0
        )
