"""A running session's train and study steps."""

from clinic_app.analysis.studies.catalogue import DEFAULT_DECODERS, run_study
from clinic_app.analysis.studies.sweep import Sweep
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.registry import decoder_type, expand_kinds, make_decoder
from clinic_app.protocols.history import earlier_recordings
from clinic_app.protocols.models import SessionModels
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import (
    Protocol,
    StudyStep,
    TrainStep,
)
from clinic_app.store.participant import Participant
from clinic_app.store.session import Session
from clinic_app.training.route import Trained, best_by_kind, refusal, train_all
from clinic_app.training.standing import may_keep


class SessionTraining:
    """`outcomes` is the runner's own, and says which block each step last recorded."""

    def __init__(
        self,
        protocol: Protocol,
        participant: Participant,
        session: Session,
        models: SessionModels,
        outcomes: dict[str, Outcome],
    ) -> None:
        self.protocol, self.participant, self.session = protocol, participant, session
        self.models, self.outcomes = models, outcomes
        self.excluded: set[int] = set()
        self.counting_time_ms: float | None = None

    def use_counting_time(self, t_int_ms: float) -> None:
        """For selection decoders trained from now on."""
        self.counting_time_ms = t_int_ms

    def _decoder(self, name: str) -> Decoder:
        settings = self.protocol.plugins.get(name, {})
        if self.counting_time_ms and decoder_type(name).kind == "selection":
            settings = {"t_int_ms": self.counting_time_ms, **settings}
        return make_decoder(name, settings)

    def run_study(self, step: StudyStep, progress: Progress) -> Outcome:
        decoders = [
            self._decoder(name) for name in expand_kinds(step.decoders) or DEFAULT_DECODERS[step.study]
        ]
        findings = run_study(
            step.study, decoders, self._calibration(step.on)[1], Sweep(progress), sorted(self.excluded)
        )
        self.counting_time_ms = findings.result.get("best_t_int_ms", self.counting_time_ms)
        self.session.log("study", step=step.id, study=step.study, result=findings.result)
        return Outcome(findings=findings)

    def _calibration(self, steps: list[str]) -> tuple[list[int], list[Recording]]:
        # A therapist may skip some calibration blocks, above all where earlier sessions can make up for them.
        numbers = [number for name in steps if (number := self.outcomes.get(name, Outcome()).block)]
        if not numbers:
            raise UserError("Run the calibration before training on it.")
        return numbers, [self.session.block(number).recording() for number in numbers]

    def train(self, step: TrainStep, progress: Progress) -> tuple[list[int], list[Trained]]:
        """The blocks that were learnt from, and the tested decoders, which are not yet put to use."""
        numbers, recordings = self._calibration(step.on)
        names = [
            n
            for n in expand_kinds(step.decoders)
            if n in step.decoders or decoder_type(n).applies_to(recordings[0])
        ]
        decoders = [self._decoder(name) for name in names]
        history = []
        if step.history == "all" or any(decoder.uses_history for decoder in decoders):
            progress(0, "Reading earlier sessions")
            like = self.session.block(numbers[0])
            history = earlier_recordings(self.participant, like, step.earlier_blocks, progress.part(0, 0))
        trained = train_all(decoders, recordings, step, progress, self.excluded, history)
        for item in trained:
            item.decoder.info["calibrated"] = self.session.header["started"]
        return numbers, trained

    def run_training(self, step: TrainStep, progress: Progress) -> Outcome:
        numbers, trained = self.train(step, progress)
        validations = tuple(item.validation for item in trained)
        problem = refusal(validations)
        kept = [item.decoder for item in trained if may_keep(item.decoder) and not problem]
        files = [self.models.add(decoder).path.name for decoder in kept]
        for item in trained:
            if not may_keep(item.decoder):
                self.models.note_failure(item.decoder)
        if not problem:
            self.models.in_use |= {kind: best.decoder for kind, best in best_by_kind(validations).items()}
        scores = [validation.to_json() for validation in validations]
        self.session.log(
            "trained", step=step.id, blocks=numbers, models=files, scores=scores, refused=problem
        )
        return Outcome(problem, validations=validations)
