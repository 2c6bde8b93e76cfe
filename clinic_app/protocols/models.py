"""The models that a session uses. Each is copied into the session's folder, which then stands alone."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from clinic_app.core.errors import UserError
from clinic_app.core.files import atomic_write
from clinic_app.core.recording import Layout
from clinic_app.decoders.base import KINDS, Decoder
from clinic_app.decoders.model_file import load_model, save_model
from clinic_app.engine.plan import adapted_name
from clinic_app.store.participant import ModelFile, Participant
from clinic_app.store.session import Session
from clinic_app.training.standing import (
    Check,
    ModelRefused,
    Origin,
    Standing,
    may_keep,
    may_turn_up,
    standing_of,
)


@dataclass(frozen=True)
class Candidate:
    """The model that a name leads to, whether or not it may act."""

    decoder: Decoder
    file: str  # In the session's folder.
    standing: Standing
    stored: str  # Its name among the participant's models.
    checked_on: tuple[int, ...] = ()  # The blocks behind `standing.check`.


class SessionModels:
    def __init__(self, participant: Participant, session: Session, layout: Layout) -> None:
        self._participant, self._session, self._layout = participant, session, layout
        self._candidates: dict[str, Candidate] = {}  # By decoder name.
        self._failed: dict[str, str] = {}  # Why today's training kept no model of that name.
        self.in_use: dict[str, str] = {}  # The decoder's name for each kind.

    def add(self, decoder: Decoder, chosen: Path | None = None) -> ModelFile:
        """Keep a decoder as the participant's next model version, and use it from now on.

        It was trained in this session, unless it is from the file `chosen`.
        """
        decoder.layout.require(self._layout)
        standing = standing_of(decoder, chosen or self._session.path, "chosen" if chosen else "session")
        if not may_keep(decoder):
            raise ModelRefused(standing.refusal)
        decoder.info["calibrated"] = standing.date.isoformat()  # Or the copy would pass for a new model.
        model = self._participant.add_model(decoder)
        self._adopt(decoder, model.path, standing.origin)
        return model

    def choose(self, kind: str, name: str) -> None:
        """For blocks that ask for a kind of decoder, today and until the next calibration."""
        self.in_use[kind] = name
        self._participant.update(preferred=self._participant.profile().get("preferred", {}) | {kind: name})

    def note_failure(self, decoder: Decoder) -> None:
        self._failed[decoder.name] = standing_of(decoder, self._session.path, "session").refusal

    def use_at_home(self, path: Path) -> None:
        """Use one of the tablet's stored models."""
        decoder = load_model(path)
        decoder.layout.require(self._layout)
        if not may_keep(decoder):
            raise ModelRefused(standing_of(decoder, path, "home").refusal)
        self._adopt(decoder, path, "home")

    def follow_adaptation(self, block: int, used: Collection[str]) -> None:
        """Go on from where that block's adaptation ended. A practice model of the same name must not take over."""
        for name, candidate in self._candidates.items():
            if candidate.file in used and self._session.model_path(adapted_name(block, name)).exists():
                self._candidates[name] = replace(candidate, file=adapted_name(block, name))

    def candidate(self, name_or_kind: str) -> Candidate:
        """Today's, or else the participant's latest that fits the signal. It is for showing and checking."""
        name = self.in_use.get(name_or_kind, name_or_kind)
        if name not in self._candidates:
            name = self._adopt_latest(name_or_kind)
            if name_or_kind in KINDS:
                name = self.in_use[name_or_kind] = self._preferred(self._candidates[name].decoder)
        return self._candidates[name]

    def _preferred(self, latest: Decoder) -> str:
        """Of the models from one calibration, the one that was recommended or chosen then."""
        name = self._participant.profile().get("preferred", {}).get(latest.kind, latest.name)
        with suppress(UserError):
            if self.candidate(name).decoder.info.get("calibrated") == latest.info.get("calibrated"):
                return str(name)
        return latest.name

    def latest(self, name: str) -> Decoder | None:
        """As `candidate`, to be compared with a new model. It is a copy, since a decoder has running state."""
        try:
            return load_model(self._session.model_path(self.candidate(name).file))
        except UserError:
            return None

    def for_practice(self, decoder: Decoder, number: int) -> str:
        """The file of a model that only helps to steer in a calibration, and so needs no verdict."""
        save_model(decoder, self._session.model_path(name := f"round{number:03d}-{decoder.name}.model"))
        return name

    def get(self, name_or_kind: str) -> tuple[Decoder, str]:
        """A decoder that may act, and its file's name. No block gets a model in any other way."""
        candidate = self.candidate(name_or_kind)
        if candidate.standing.refusal:
            raise ModelRefused(candidate.standing.refusal)
        return candidate.decoder, candidate.file

    def note_check(self, candidate: Candidate, check: Check, blocks: tuple[int, ...], use: Decoder) -> None:
        """`use` is the candidate's decoder, or a rescaled copy that takes its place for this session."""
        file = candidate.file
        if use is not candidate.decoder:
            file = f"rescaled{blocks[-1]:03d}-{use.name}.model"
            save_model(use, self._session.model_path(file))
        standing = replace(candidate.standing, check=check)
        self._candidates[use.name] = Candidate(use, file, standing, candidate.stored, blocks)
        self._session.log(
            "model check", model=file, blocks=blocks, passed=check.passed, finding=check.finding
        )

    def _adopt_latest(self, name_or_kind: str) -> str:
        reason = "Calibrate first, or choose a model file."
        for model in reversed(self._participant.models(None if name_or_kind in KINDS else name_or_kind)):
            try:
                decoder = load_model(model.path)
                if name_or_kind in (decoder.name, decoder.kind) and may_turn_up(
                    decoder, self._session.simulated
                ):
                    decoder.layout.require(self._layout)
                    in_use = self.in_use.get(decoder.kind, decoder.name)
                    self._adopt(decoder, model.path, "stored")
                    self.in_use[decoder.kind] = in_use  # Looking at a stored model must not displace today's.
                    return decoder.name
            except UserError as error:
                reason = str(error)
        if name_or_kind in self._failed:
            raise ModelRefused(self._failed[name_or_kind])
        raise UserError(f"{self._participant.id} has no {name_or_kind} model for this signal. {reason}")

    def _adopt(self, decoder: Decoder, path: Path, origin: Origin) -> None:
        with atomic_write(self._session.model_path(path.name)) as copy:
            copy.write(path.read_bytes())
        self._candidates[decoder.name] = Candidate(
            decoder, path.name, standing_of(decoder, path, origin), path.name
        )
        self.in_use[decoder.kind] = decoder.name
