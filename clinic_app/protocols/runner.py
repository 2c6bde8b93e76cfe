"""Running a protocol's steps. The window and the command line both drive this."""

from collections.abc import Callable, Collection
from contextlib import nullcontext, suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.analysis.blocks import channel_report, logged_results, summarise_block
from clinic_app.analysis.result import BlockResult
from clinic_app.analysis.score import score_type
from clinic_app.core.arrays import Json
from clinic_app.core.errors import Cancelled, UserError
from clinic_app.core.log import LOG
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Layout
from clinic_app.decoders.model_file import load_model
from clinic_app.devices.limits import StimulationSetup
from clinic_app.devices.pointer import release_buttons
from clinic_app.devices.sources import split_source
from clinic_app.devices.typist import release_keys
from clinic_app.engine import messages as m
from clinic_app.engine.link import EngineLink
from clinic_app.engine.plan import BlockPlan, Controls, EngineConfig
from clinic_app.protocols.agenda import Agenda
from clinic_app.protocols.compressing import COMPRESSOR
from clinic_app.protocols.disk_room import needed_bytes, room_warning
from clinic_app.protocols.everyday import Everyday
from clinic_app.protocols.filming import Filming, require_consent
from clinic_app.protocols.history import channel_changes
from clinic_app.protocols.model_check import check_at_rest, check_levels, check_on_cues
from clinic_app.protocols.models import Candidate, SessionModels
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import (
    BlockStep,
    CameraStep,
    CheckStep,
    Protocol,
    RecheckStep,
    Step,
)
from clinic_app.protocols.returning import recheck
from clinic_app.protocols.session_training import SessionTraining
from clinic_app.protocols.stimulation import StimulationProfile, artifact_warning
from clinic_app.protocols.suiting import for_signal
from clinic_app.store.participant import Participant
from clinic_app.store.session import Session
from clinic_app.tasks.registry import task_type
from clinic_app.training.standing import ModelRefused, may_keep, standing_of

MODEL_CHECK = CheckStep(do="check", id="model-check", duration_s=5, exclude_bad=False)


@dataclass(frozen=True)
class Request:
    """What to run, for whom, and on what signal."""

    protocol: Protocol
    participant: Participant
    source: str
    seed: int = 0
    fast: bool = False
    models: tuple[Path, ...] = ()
    unattended: bool = False  # Nobody is there to arm, so only a simulated stimulator can be used.
    at_home: bool = False
    arms_simulated: bool = False  # A simulated stimulator arms itself, as in a run that nobody steps through.
    resumes: Path | None = None  # A session that ended early, whose finished steps need not run again.


class Runner:
    """One session. The constructor and `run_step` block, so a window calls them from its worker thread.

    A block only runs while somebody calls `link.heartbeat()`: the window from its own thread, the command
    line from the progress listener.
    """

    def __init__(self, request: Request, progress: Progress) -> None:
        self.request, protocol = request, request.protocol
        video = protocol.sections["video"]
        if video.cameras:
            require_consent(request.participant)
        for step in protocol.steps:
            if isinstance(step, BlockStep):
                score_type(step.task)  # A broken plugin is refused now, and not after its block.
        given = {path: load_model(path) for path in request.models}
        for path, decoder in given.items():
            if not may_keep(decoder):
                raise ModelRefused(standing_of(decoder, path, "chosen").refusal)
        self.link = EngineLink(self._engine_config(next((d.layout for d in given.values()), None)))
        try:
            connected: m.Connected = self.link.wait(lambda: progress(0, "Connecting to the signal"))
            self.source, self.layout = connected.source, connected.layout
            for decoder in given.values():
                decoder.layout.require(self.layout)
            protocol, changes = for_signal(protocol, self.source, self.layout)
            self.notes = (*self.source.notes, *changes)  # How the signal is read, and what that changes.
            self.session = request.participant.start_session(
                protocol=protocol.document,
                source=asdict(self.source),
                simulated=self.source.simulated,
                seed=request.seed,
                virtual_clock=request.fast,
                clock_s=connected.time_s,
            )
            self.agenda = Agenda(protocol, self.session)
            if request.resumes:
                self.agenda.resume(Session(request.resumes), self.layout)
            self.models = SessionModels(request.participant, self.session, self.layout)
            for path, decoder in given.items():
                self.models.add(decoder, path)
            self.stimulation = StimulationProfile(request.participant, self.protocol, self.source.simulated)
            self.filming = Filming(request.participant, self.session, self.link, video.simulated)
            self.filming.use(video.cameras)
        except BaseException:
            self.link.close()
            raise
        self.outcomes: dict[str, Outcome] = {}
        self.training = SessionTraining(
            self.agenda, request.participant, self.session, self.models, self.outcomes
        )
        self.controls: Controls = self.protocol.sections["controls"]
        self.artifact_warning = artifact_warning(self.protocol, self.source)
        self.room_warning = room_warning(
            self.session.path, needed_bytes(self.protocol, self.source, self.layout)
        )
        LOG.info("A session began, with %d channels at %g Hz", len(self.source.channels), self.source.rate_hz)
        self.everyday = Everyday(self)
        self._blocks = 0
        self._acted: list[Json] = []

    @property
    def protocol(self) -> Protocol:
        return self.agenda.protocol

    def reshape(self, protocol: Protocol) -> None:
        """Go on with other steps, or with other settings for them."""
        protocol = for_signal(protocol, self.source, self.layout)[0]
        stimulation = StimulationProfile(self.request.participant, protocol, self.source.simulated)
        self.agenda.change(protocol)
        if not self.stimulation.movements:
            self.stimulation.setup = stimulation.setup
        self.stimulation.movements = stimulation.movements

    def _engine_config(self, trained: Layout | None) -> EngineConfig:
        protocol = self.request.protocol
        return EngineConfig(
            source=self.request.source,
            source_settings=protocol.plugins.get(split_source(self.request.source)[0], {}),
            features=protocol.sections["features"],
            trained=trained,
            signal=protocol.sections["signal"],
            publish=protocol.sections["publish"],
            seed=self.request.seed,
            fast=self.request.fast,
            at_home=self.request.at_home,
        )

    def run_step(self, step: Step, progress: Progress) -> Outcome:
        """Run a step, or redo it. The earlier attempt stays in the record but no longer counts."""
        actions: dict[str, Callable[[Any, Progress], Outcome]] = {
            "check": self._check,
            "block": self._block,
            "train": self.training.run_training,
            "calibrate": self.everyday.calibrate,
            "learn": self.everyday.learn,
            "recheck": self._recheck,
            "stimulation": self._stimulation,
            "camera": self._camera,
            "study": self.training.run_study,
        }
        self.agenda.restore([step.id])
        self.outcomes[step.id] = outcome = actions[step.do](step, progress)
        return outcome

    def adjust(self, controls: Controls) -> None:
        """For the running block and those after it."""
        self.controls = controls
        self.link.send(m.Adjust(controls))

    def exclude(self, channels: Collection[int]) -> None:
        """Leave these channels out of every model trained from now on."""
        self.training.excluded = set(channels)
        self.session.log("excluded", channels=sorted(self.excluded))

    @property
    def excluded(self) -> set[int]:
        return self.training.excluded

    def add_note(self, text: str) -> None:
        self.session.add_note(text, self.link.snapshot.time_s)

    def close(self) -> None:
        """Shut the engine down. The session is complete unless the engine had died."""
        died = bool(self.link.failure)
        self.everyday.close()
        self.filming.use([])
        self.link.close()
        done = {
            step for step, outcome in self.outcomes.items() if not outcome.problem
        } | self.agenda.skipped.keys()
        finished = all(step.id in done for step in self.protocol.steps)
        with suppress(UserError):  # On a full disk the session stays incomplete, as the user has been told.
            self.session.log("engine lost" if died else "closed", finished=finished)

    @property
    def all_refused(self) -> str:
        """Why no block that needs a model could run; empty if one did, or none was refused."""
        return "" if self._acted else next((o.problem for o in self.outcomes.values() if o.refused), "")

    def results(self) -> list[BlockResult]:
        """Of the last attempt at each block step, after any voiding in review."""
        logged = logged_results(self.session)
        found: list[BlockResult] = []
        for step in self.protocol.steps:
            outcome = self.outcomes.get(step.id, Outcome())
            found += outcome.rounds
            if step.do == "block" and outcome.block and (result := outcome.result):
                if (now := logged.get(outcome.block, result)).void_trials or result.void_trials:
                    filmed = result.latency and self.filming.latency(outcome.block)
                    result = replace(now, latency=filmed)
                found.append(result)
        return found

    def summary(self) -> Json:
        outcomes = [
            (step, self.outcomes[step.id]) for step in self.protocol.steps if step.id in self.outcomes
        ]
        blocks = self.results()
        return {
            "session": str(self.session.path),
            "participant": self.session.participant,
            "protocol": self.protocol.name,
            "simulated": self.source.simulated,
            "notes": list(self.notes),
            "excluded_channels": [self.layout.channels[index] for index in sorted(self.excluded)],
            "calibration": [block.to_json() for block in blocks if not block.score],
            "decoders": [
                {"step": step.id, **v.to_json()} for step, outcome in outcomes for v in outcome.validations
            ],
            "studies": {step.id: outcome.findings.result for step, outcome in outcomes if outcome.findings},
            "blocks": [block.to_json() for block in blocks if block.score],
            "models": self._acted,
            "refused": [{"step": step.id, "reason": o.problem} for step, o in outcomes if o.refused],
        }

    def _check(self, step: CheckStep, progress: Progress) -> Outcome:
        plan = BlockPlan(step=step.id, task="rest", settings={"duration_s": step.duration_s})
        outcome = self._record(plan, progress, measure_noise=True)
        if outcome.problem or outcome.block is None:
            return outcome
        report = channel_report(self.session.block(outcome.block))
        self.session.log("channels", step=step.id, report=report.to_json())
        if step.exclude_bad:
            self.exclude(report.bad)
        dead = "No channel has a usable signal. Check the cables." if "good" not in report.status else ""
        changes = channel_changes(self.request.participant, self.session, report)
        if changes is not None:
            named = {report.channels[index]: words for index, words in changes.items()}
            self.session.log("channel changes", step=step.id, changes=named)
        return Outcome(dead, outcome.block, outcome.result, report, changes=changes)

    def _recheck(self, step: RecheckStep, progress: Progress) -> Outcome:
        outcome = recheck(self, step, progress)
        self.session.log("rechecked", step=step.id, news=outcome.news)
        return outcome

    def unchecked(self, step: BlockStep | RecheckStep) -> list[Candidate]:
        """The step's models from other occasions that have yet to meet what has been recorded today."""
        found = []
        for candidate in map(self.models.candidate, step.decoders):
            standing, evidence = candidate.standing, self._evidence()
            due = candidate.checked_on != evidence if evidence else standing.older
            if due and standing.origin in ("stored", "chosen"):
                found.append(candidate)
        return found

    def check_models(self, step: BlockStep | RecheckStep, progress: Progress) -> None:
        """On today's calibration where there is one, and otherwise on rest, which is recorded if need be."""
        for candidate in self.unchecked(step):
            progress(0, f"Checking the saved {candidate.decoder.name} model on today's signal")
            if not self._evidence() and (problem := self.run_step(MODEL_CHECK, progress).problem):
                raise UserError(problem)
            decoder, numbers = candidate.decoder, self._evidence()
            blocks = [self.session.block(number) for number in numbers]
            rest = [block.recording() for block in blocks if block.plan["task"] == "rest"]
            cued = [block.recording() for block in blocks if block.plan["task"] != "rest"]
            if suited := [recording for recording in cued if decoder.applies_to(recording)]:
                decoder, check = check_on_cues(decoder, suited, self.controls.adapt)
            elif rest and candidate.standing.older:
                check = check_at_rest(decoder, rest[-1], self.controls.adapt)
            else:
                check = check_levels(decoder, (rest or cued)[-1])
            self.models.note_check(candidate, check, numbers, decoder)

    def _evidence(self) -> tuple[int, ...]:
        """The blocks of rest, and of cues with no decoder in the loop, that count."""
        steps = [
            step
            for step in (MODEL_CHECK, *self.protocol.steps)
            if isinstance(step, CheckStep)
            or (isinstance(step, BlockStep) and not step.decoders and task_type(step.task).teaches)
        ]
        outcomes = [self.outcomes.get(step.id, Outcome()) for step in steps]
        return tuple(sorted(outcome.block for outcome in outcomes if outcome.block and not outcome.problem))

    def _block(self, step: BlockStep, progress: Progress) -> Outcome:
        try:
            self.check_models(step, progress)
            models = {decoder.kind: name for decoder, name in map(self.models.get, step.decoders)}
        except ModelRefused as refusal:
            self.session.log("model refused", step=step.id, reason=str(refusal))
            return Outcome(str(refusal), refused=True)
        for candidate in map(self.models.candidate, step.decoders):
            self._acted.append({"step": step.id, "file": candidate.file, **candidate.standing.to_json()})
            self.session.log("model", **self._acted[-1])
            progress(0, candidate.standing.description)
        if step.stimulates and self.artifact_warning:
            self.session.log("warning", step=step.id, text=self.artifact_warning)
            progress(0, f"Warning: {self.artifact_warning}")
        plan = self._plan(
            step.id,
            step.task,
            self.training.task_settings(step),
            models,
            stimulation="decoded" if step.stimulates else "",
            pointer=self.protocol.sections["mouse"] if step.pointer else None,
            types=step.types,
            private=step.record == "never"
            or (step.record == "agreed" and not self.request.participant.shares_typing),
        )
        arms_itself = plan.stimulation and (
            self.request.unattended or (self.request.arms_simulated and self.stimulation.simulated)
        )
        return self._record(
            plan, progress, arm=self.stimulation.for_unattended_use() if arms_itself else None
        )

    def run_task(
        self, step: str, task: str, settings: Json, models: dict[str, str], progress: Progress
    ) -> Outcome:
        """A block that is part of a larger step, and drives nothing outside the stage."""
        settings = task_type(task).settings_type.parse(settings, task).model_dump(mode="json")
        return self._record(self._plan(step, task, settings, models), progress)

    def _plan(
        self, step: str, task: str, settings: Json, models: dict[str, str], **outputs: Any
    ) -> BlockPlan:
        seed = int(np.random.SeedSequence([self.request.seed, self._blocks]).generate_state(1)[0])
        common = {"seed": seed, "controls": self.controls, "breaks": self.protocol.sections["breaks"]}
        return BlockPlan(step=step, task=task, settings=settings, models=models, **common, **outputs)

    def _stimulation(self, step: Step, progress: Progress) -> Outcome:
        setup = (
            self.stimulation.for_unattended_use() if self.request.unattended else self.stimulation.checked()
        )
        self.stimulation.save(setup)
        self.session.log("stimulation setup", step=step.id, setup=setup.model_dump(mode="json"))
        return Outcome()

    def _camera(self, step: CameraStep, progress: Progress) -> Outcome:
        if not self.filming.feeds and step.required:
            raise UserError(
                "This session needs a camera. Choose one here, or with --set video.cameras=opencv:0."
            )
        synced = {check["camera"] for check in self.session.journal("sync")}
        if any(feed.camera.simulated and feed.name not in synced for feed in self.filming.feeds):
            return self.check_sync(progress) or Outcome()  # It needs no aiming, so nobody has to ask.
        return Outcome()

    def check_sync(self, progress: Progress) -> Outcome | None:
        """Flash the stage for the cameras. Returns an outcome only if that failed."""
        outcome = self._record(BlockPlan(step="sync-check", task="sync-check", seed=self._blocks), progress)
        return outcome if outcome.problem else None

    def test_stimulation(self, progress: Progress) -> None:
        """Arm for testing, and record until stimulation is disarmed."""
        plan = BlockPlan(step="stimulation-test", task="stimulation-test", stimulation="test")
        self._record(plan, progress, arm=self.stimulation.setup)

    def _record(
        self,
        plan: BlockPlan,
        progress: Progress,
        measure_noise: bool = False,
        arm: StimulationSetup | None = None,
    ) -> Outcome:
        progress(0)
        while self.training.loading.is_alive():  # An import can hold up the heartbeat, and so a block.
            self.training.loading.join(0.1)
            progress(0, "Getting ready")
        self._blocks += 1
        try:
            with nullcontext() if self.request.fast else COMPRESSOR.held():
                return self._run_block(self._blocks, plan, progress, measure_noise, arm)
        finally:
            self.filming.compress(self._blocks)

    def _run_block(
        self,
        number: int,
        plan: BlockPlan,
        progress: Progress,
        measure_noise: bool,
        arm: StimulationSetup | None,
    ) -> Outcome:
        if not plan.private:
            self.filming.start(number)
        alone = self.request.unattended or self.request.arms_simulated
        self.link.send(m.StartBlock(plan, self.session.block_path(number), measure_noise, arm, alone))

        def watch() -> None:
            self.filming.watch()
            try:
                progress(self.link.snapshot.progress, self.link.snapshot.problem)
            except Cancelled:
                self.link.send(m.Stop())

        self.link.on_trouble = partial(_let_go, plan)
        try:
            ended: m.BlockEnded = self.link.wait(watch)
            self.link.on_trouble = lambda: None
            self.models.follow_adaptation(number, plan.models.values())
        finally:
            videos = [] if plan.private else self.filming.stop(number, progress)
        problem = "" if ended.ending == "finished" else ended.reason
        try:
            block = self.session.block(number, features=False)
            result = replace(summarise_block(block), video=videos)
            self.session.log(
                "block", step=plan.step, number=number, result=result.to_json(), reason=ended.reason
            )
        except UserError as error:
            raise UserError(problem if ended.ending == "failed" else str(error)) from error
        for warning in block.named("warning"):
            progress.tell(1, f"Warning: {warning['text']}")
        if result.scoring_problem:
            progress.tell(1, f"Warning: {result.scoring_problem}")
        if videos and not problem:
            result = replace(result, latency=self.filming.measure(number, block, progress))
        return Outcome(problem, number, result)


def _let_go(plan: BlockPlan) -> None:
    """The engine lets go of the mouse and keys if this process dies; this is the other way round."""
    if plan.pointer:
        release_buttons(plan.pointer.device)
    if plan.types:
        release_keys()
