"""The everyday cursor's calibration, and what it learns from play. The clinic and the home mode share it."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.registry import make_decoder
from clinic_app.protocols.history import cursor_days
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import CalibrateStep, LearnStep
from clinic_app.training.play import teaching_recording
from clinic_app.training.preparation import Calibration, prepare
from clinic_app.training.refusal import refusal
from clinic_app.training.route import Trained, fit, train_all
from clinic_app.training.settings import PreparationSettings, TrainingSettings
from clinic_app.training.standing import may_keep
from clinic_app.training.validation import Validation, score_model

if TYPE_CHECKING:
    from clinic_app.protocols.runner import Runner

HELP = (1.0, 0.7, 0.5, 0.35, 0.25)  # In each round of a first calibration.
RETURNING_HELP = 0.5
FEWEST_ROUNDS = 4
NO_GAIN = 0.005  # Of a round's score, from one round more to learn from.
AS_GOOD = 0.85  # Of the score that a returning participant's model had when it was made.
KEPT_ROUNDS = 3


@dataclass(frozen=True)
class Lessons:
    """Models that were trained on play, and are yet to be put to use."""

    step: LearnStep
    blocks: list[int]
    trained: list[Trained]


class Everyday:
    def __init__(self, runner: "Runner") -> None:
        self._runner, self._pool = runner, ThreadPoolExecutor(1, "learning")
        self._closing = Progress()
        self._days: Future[list[Recording]] | None = None
        self._today: list[Recording] = []  # What has been learnt from in this session.
        self._learnt: set[int] = set()
        self._rounds = 0
        self._before: list[Decoder] = []  # What the latest new models replaced.
        if any(isinstance(step, CalibrateStep | LearnStep) for step in runner.protocol.steps):
            participant, session = runner.request.participant, runner.session
            self._days = self._pool.submit(cursor_days, participant, session, runner.layout, self._closing)

    def close(self) -> None:
        self._closing.cancel.set()
        self._pool.shutdown(cancel_futures=True)

    def calibrate(self, step: CalibrateStep, progress: Progress) -> Outcome:
        """Rounds of practice, each steered by what those before it taught, until more would not help."""
        earlier = self._in_use(step.decoders)
        returning, most = len(earlier) == len(step.decoders), max(2, int(step.most_s / step.round_s))
        steering = next((d for d in earlier if d.kind == "velocity" and returning), None)
        rounds: list[Outcome] = []
        recordings: list[Recording] = []
        models: list[list[Decoder]] = []  # After each round.
        idle_rounds, trained = 0, None
        while trained is None:
            share = (
                (RETURNING_HELP if returning else HELP[min(len(rounds), len(HELP) - 1)]) if steering else 1.0
            )
            part = progress.part(len(rounds) / most, (len(rounds) + 1) / most)
            rounds.append(outcome := self._practise(step, share, steering, part))
            if outcome.problem or outcome.block is None:
                return outcome
            recordings.append(
                self._runner.session.block(outcome.block).recording(str(self._runner.session.path))
            )
            part(1, "Learning from that round")
            if (
                returning
                and len(rounds) * step.round_s <= step.returning_s < (len(rounds) + 1) * step.round_s
            ):
                tuned = self._train(step, recordings, earlier, part.part(1, 1), len(recordings))
                trained = tuned if all(map(_as_good, tuned, earlier)) else None
            if trained is None:
                gained, usable, fitted = self._after_round(step, recordings, models, part.part(1, 1))
                idle_rounds, models = 0 if gained else idle_rounds + 1, [*models, fitted]
                steering = next(
                    (d for d in fitted if d.kind == "velocity" and usable), steering if returning else None
                )
                if len(rounds) >= most or (idle_rounds >= 2 and len(rounds) >= FEWEST_ROUNDS):
                    trained = self._train(step, recordings, earlier, part.part(1, 1), KEPT_ROUNDS)
        numbers = [outcome.block for outcome in rounds if outcome.block]
        if not (outcome := self._adopt(step.id, numbers, trained)).problem:
            self._today += recordings
        return replace(outcome, rounds=tuple(outcome.result for outcome in rounds if outcome.result))

    def learn(self, step: LearnStep, progress: Progress) -> Outcome:
        numbers = [number for name in step.on if (number := self._runner.outcomes.get(name, Outcome()).block)]
        if not numbers:
            raise UserError("There is nothing to learn from yet. Play a game or the grid first.")
        return self.adopt(self._study(step, numbers, self._in_use(step.decoders), progress))

    def learn_in_background(self, step: LearnStep, block: int) -> "Future[Lessons]":
        return self._pool.submit(self._study, step, [block], self._in_use(step.decoders), self._closing)

    def adopt(self, lessons: Lessons) -> Outcome:
        """Learning from play can only help, so what went badly is no reason to stop the session."""
        better = [item for item in lessons.trained if item.earlier or may_keep(item.decoder)]
        outcome = self._adopt(lessons.step.id, lessons.blocks, better, keeps_earlier=True)
        return replace(outcome, problem="", validations=tuple(item.validation for item in lessons.trained))

    @property
    def can_undo(self) -> bool:
        return bool(self._before)

    def undo(self) -> None:
        """Go back to the models that the latest ones replaced, today and on later days."""
        files = [self._runner.models.add(decoder).path.name for decoder in self._before]
        self._runner.session.log("went back", models=files)
        self._before = []

    def _in_use(self, names: Sequence[str]) -> list[Decoder]:
        return [found for name in names if (found := self._runner.models.latest(name))]

    def _new(self, names: Sequence[str]) -> list[Decoder]:
        return [make_decoder(name, self._runner.protocol.plugins.get(name)) for name in names]

    def _history(self) -> list[Recording]:
        return [*(self._days.result() if self._days else ()), *self._today]

    def _practise(
        self, step: CalibrateStep, share: float, steering: Decoder | None, progress: Progress
    ) -> Outcome:
        self._rounds += 1
        settings = self._runner.protocol.document.get("practice", {}) | {
            "duration_s": step.round_s,
            "help": share,
        }
        models = {"velocity": self._runner.models.for_practice(steering, self._rounds)} if steering else {}
        return self._runner.run_task(f"{step.id}-{self._rounds}", "practice", settings, models, progress)

    def _after_round(
        self,
        step: CalibrateStep,
        recordings: list[Recording],
        models: list[list[Decoder]],
        progress: Progress,
    ) -> tuple[bool, bool, list[Decoder]]:
        """Whether the round before still helped, whether steering is usable, and models of all the rounds so far.

        The last two rounds' models meet on the newest round, which neither has seen.
        """
        prepared = prepare(Calibration(recordings, step, self._runner.excluded))
        try:
            tests = [[score_model(model, prepared.recordings[-1:]) for model in own] for own in models[-2:]]
            for decoder in (fitted := self._new(step.decoders)):
                fit(decoder, prepared, progress)
        except UserError:  # Too little counted so far. The final training says why, if it stays so.
            return True, False, []
        pairs = list(zip(*tests, strict=False)) if len(tests) == 2 else []
        gained = not pairs or any(
            new.verdict != "good" or new.headline > old.headline + NO_GAIN for old, new in pairs
        )
        usable = not any(
            test.kind == "velocity" and test.verdict == "unusable" for own in tests[-1:] for test in own
        )
        return gained, usable and prepared.preparation.responds is not False, fitted

    def _train(
        self,
        step: CalibrateStep | LearnStep,
        recordings: list[Recording],
        rivals: list[Decoder],
        progress: Progress,
        folds: int,
        tested: int | None = None,
    ) -> list[Trained]:
        history = self._history()
        known_s = next((d.info["reaction_s"] for d in rivals if history and "reaction_s" in d.info), None)
        reaction_s = known_s if step.reaction_s is None and isinstance(step, LearnStep) else step.reaction_s
        settings = TrainingSettings(
            reaction_s=reaction_s, screen=step.screen, folds=folds, tested_folds=tested, history="all"
        )
        calibration = Calibration(
            recordings, PreparationSettings(reaction_s=reaction_s, screen=step.screen), self._runner.excluded
        )
        sound = {d.name: d for d in rivals if self._runner.excluded.isdisjoint(d.used_channels.tolist())}
        return train_all(self._new(step.decoders), calibration, settings, progress, history, sound)

    def _study(
        self, step: LearnStep, numbers: list[int], rivals: list[Decoder], progress: Progress
    ) -> Lessons:
        session, numbers = self._runner.session, [number for number in numbers if number not in self._learnt]
        blocks = [block for number in numbers if (block := session.block(number)).running_s]
        if not (recordings := [teaching_recording(block, str(session.path)) for block in blocks]):
            return Lessons(step, [], [])
        try:
            trained = self._train(step, recordings, rivals, progress, 2)
        except UserError as error:
            session.log("not learnt", step=step.id, blocks=numbers, reason=str(error))
            return Lessons(step, [], [])
        self._today += recordings
        self._learnt |= set(numbers)
        return Lessons(step, numbers, trained)

    def _adopt(
        self, step: str, blocks: list[int], trained: list[Trained], keeps_earlier: bool = False
    ) -> Outcome:
        """An earlier model that has just passed its test is kept as today's."""
        runner, validations = self._runner, tuple(item.validation for item in trained)
        problem, files = "" if keeps_earlier else refusal(validations), []
        if not problem and (new := [item for item in trained if not item.earlier]):
            self._before = self._in_use([item.decoder.name for item in new])
        for item in trained if not problem else ():
            if not (item.earlier and keeps_earlier):
                item.decoder.info |= {
                    "calibrated": runner.session.header["started"],
                    "validation": item.validation.to_json(),
                }
                files.append(runner.models.add(item.decoder).path.name)
        scores = [validation.to_json() for validation in validations]
        runner.session.log("trained", step=step, blocks=blocks, models=files, scores=scores, refused=problem)
        return Outcome(
            problem,
            validations=validations,
            replaced=tuple(i.decoder.kind for i in trained if not (i.earlier or problem)),
        )


def _as_good(tuned: Trained, earlier: Decoder) -> bool:
    test: Validation = tuned.validation
    then = earlier.info.get("validation", {}).get(test.bar.key, 1.0)
    return test.verdict == "good" or (test.verdict == "weak" and test.headline >= AS_GOOD * then)
