"""A day at home: start from the last good models, check them, and calibrate only as much as is needed."""

import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.decoders.adaptation.adapter import Adapter
from clinic_app.decoders.model_file import load_model
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import BlockStep, Step, TrainStep
from clinic_app.protocols.runner import Runner
from clinic_app.store.participant import Participant
from clinic_app.training.preparation import prepare
from clinic_app.training.sources import session_calibration
from clinic_app.training.standing import may_keep
from clinic_app.training.stretch_scores import score_stretches
from clinic_app.training.validation import BARS

Stage = Literal["check", "ready", "tune-up", "full"]
KINDS = ("velocity", "click")
READY = {"velocity": 0.5, "click": 0.4}
SETTLING_S = 5.0  # Adaptation has barely begun, so the start of a block is not scored.
RESUME_WITHIN_S = 2 * 3600
KEPT_VERSIONS = 20
MIN_GOOD_SHARE = 0.5


def interrupted_stage(participant: Participant) -> Stage | None:
    """Where a session that ended abruptly a short while ago had got to."""
    stage, at_s = participant.profile().get("home_stage") or (None, 0)
    return stage if 0 <= time.time() - at_s < RESUME_WITHIN_S else None


@dataclass(frozen=True)
class Calibrated:
    stage: Stage
    replaced: tuple[str, ...]  # The kinds for which the new model won.


class HomeRoutine:
    """The good models are a stack in the participant's profile, so going back is taking one off."""

    def __init__(self, runner: Runner) -> None:
        self.runner, self._participant = runner, runner.request.participant
        self.steps = {step.id: step for step in runner.protocol.steps}
        self._stack: list[dict[str, str]] = self._participant.profile().get("home_models", [])
        self.has_models = self._use_top()

    @property
    def can_go_back(self) -> bool:
        return len(self._stack) > 1

    def note_stage(self, stage: Stage | None) -> None:
        self._participant.update(home_stage=stage and (stage, time.time()))

    def check_signal(self, progress: Progress) -> None:
        report = self._run("check", progress).channels
        assert report
        if report.status.count("good") < MIN_GOOD_SHARE * len(report.status):
            raise UserError(
                f"Only {report.status.count('good')} of {len(report.status)} channels work. Check the cables."
            )

    def quick_check(self, progress: Progress) -> Stage:
        if not self.has_models:
            return "full"
        scores = self._old_scores(self._run("quick-check", progress), self.steps["train-tune-up"])
        usable = all(scores[kind] >= BARS[kind].usable for kind in KINDS)
        stage: Stage = (
            "ready" if all(scores[kind] >= READY[kind] for kind in KINDS) else "tune-up" if usable else "full"
        )
        self.runner.session.log("home check", scores=scores, stage=stage)
        if stage == "ready":
            self.keep_adaptation()
        return stage

    def calibrate(self, stage: Stage, progress: Progress) -> Calibrated:
        """The old models run alongside, so old and new are scored on the same trials, which neither has seen."""
        block, training = self.steps[stage], self.steps[f"train-{stage}"]
        assert isinstance(block, BlockStep) and isinstance(training, TrainStep)
        outcome = self._run(
            block if self.has_models else block.model_copy(update={"decoders": []}), progress.part(0, 0.9)
        )
        old = self._old_scores(outcome, training) if self.has_models else dict.fromkeys(KINDS, -np.inf)
        trained = self.runner.training.train(training, progress.part(0.9, 1))[1]
        new = {item.decoder.kind: item.validation.headline for item in trained}
        winners = [
            item
            for item in trained
            if new[item.decoder.kind] > old[item.decoder.kind] and may_keep(item.decoder)
        ]
        best = {kind: max(old[kind], new[kind]) for kind in KINDS}
        usable = all(best[kind] >= BARS[kind].usable for kind in KINDS)
        if self.has_models:
            self.keep_adaptation()
        if winners and (self.has_models or usable):
            names = {item.decoder.kind: self.runner.models.add(item.decoder).path.name for item in winners}
            self._save([*self._stack, {**(self._stack[-1] if self.has_models else {}), **names}])
            self.has_models = True
        replaced = tuple(item.decoder.kind for item in winners)
        self.runner.session.log(
            "home calibration",
            stage=stage,
            old={k: v for k, v in old.items() if np.isfinite(v)},
            new=new,
            replaced=replaced,
            **trained[0].validation.preparation.to_json(),
        )
        return Calibrated("ready" if usable else "full", replaced)

    def go_back(self) -> None:
        if self.can_go_back:
            self._save(self._stack[:-1])
            self.has_models = self._use_top()
            self.runner.session.log("home went back", models=self._stack[-1])

    def keep_adaptation(self) -> None:
        """Let the next day start from where today's adaptation has got to. What was learnt is unchanged."""
        names = {}
        for kind in KINDS:
            decoder = load_model(self.runner.session.model_path(self.runner.models.get(kind)[1]))
            decoder.params |= Adapter(decoder).state(same_day=False)
            names[kind] = self._participant.add_model(decoder).path.name
        self._save([*self._stack[:-1], names])

    def _run(self, step: BlockStep | str, progress: Progress) -> Outcome:
        outcome = self.runner.run_step(self.steps[step] if isinstance(step, str) else step, progress)
        progress(1)
        if outcome.problem:
            raise UserError(outcome.problem)
        return outcome

    def _old_scores(self, outcome: Outcome, training: Step) -> dict[str, float]:
        """Of the models that ran in the block, against its cues as that train step aligns and screens them."""
        assert isinstance(training, TrainStep)
        block = self.runner.session.block(outcome.block or 0)
        (cues,) = prepare(session_calibration(self.runner.session, [block], training)).recordings
        rows = np.searchsorted(block.columns["time_s"], cues.column("time_s"))
        # The decoders' live outputs stand where the features were, so that they are cut as the cues are.
        scores = {}
        for kind in KINDS:
            live = replace(cues, features=block.columns[f"decoded_{kind}"][rows])
            if not (pieces := live.without(slice(round(SETTLING_S / cues.bin_s))).pieces()):
                raise UserError("Too little of that could be used. Please try again.")
            truths, decoded = [piece.column(kind) for piece in pieces], [piece.features for piece in pieces]
            scores[kind] = score_stretches(kind, truths, decoded, cues.bin_s)[BARS[kind].key]
        return scores

    def _save(self, stack: list[dict[str, str]]) -> None:
        self._stack = stack[-KEPT_VERSIONS:]
        self._participant.update(home_models=self._stack)

    def _use_top(self) -> bool:
        """False if there are no models, or they do not fit today's signal."""
        try:
            for name in self._stack[-1].values() if self._stack else ():
                self.runner.models.use_at_home(self._participant.path / "models" / Path(name).name)
        except UserError as error:
            self.runner.session.log("home models unusable", reason=str(error))
            return False
        return bool(self._stack)
