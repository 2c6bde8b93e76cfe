"""The models that a session uses. Each is copied into the session's folder, which then stands alone."""

from pathlib import Path

from clinic_app.core.errors import UserError
from clinic_app.core.files import atomic_write
from clinic_app.core.recording import Layout
from clinic_app.decoders.base import KINDS, Decoder
from clinic_app.decoders.model_file import load_model
from clinic_app.engine.plan import adapted_name
from clinic_app.store.participant import ModelFile, Participant
from clinic_app.store.session import Session


class SessionModels:
    def __init__(self, participant: Participant, session: Session, layout: Layout) -> None:
        self._participant, self._session, self._layout = participant, session, layout
        self._files: dict[str, str] = {}  # By decoder name.
        self._decoders: dict[str, Decoder] = {}
        self.in_use: dict[str, str] = {}  # The decoder's name for each kind.

    def add(self, decoder: Decoder) -> ModelFile:
        """Keep a fitted decoder as the participant's next model version, and use it from now on."""
        decoder.layout.require(self._layout)
        model = self._participant.add_model(decoder)
        self._adopt(decoder, model.path)
        return model

    def use(self, path: Path) -> None:
        """Use one of the participant's stored models."""
        decoder = load_model(path)
        decoder.layout.require(self._layout)
        self._adopt(decoder, path)

    def follow_adaptation(self, block: int) -> None:
        """Go on from where that block's adaptation ended."""
        for name in self._files:
            if self._session.model_path(adapted_name(block, name)).exists():
                self._files[name] = adapted_name(block, name)

    def get(self, name_or_kind: str) -> tuple[Decoder, str]:
        """A decoder and its file's name: today's, or else the participant's latest that fits the signal."""
        name = self.in_use.get(name_or_kind, name_or_kind)
        if name not in self._files:
            name = self._adopt_latest(name_or_kind)
        return self._decoders[name], self._files[name]

    def _adopt_latest(self, name_or_kind: str) -> str:
        reason = "Calibrate first, or choose a model file."
        for model in reversed(self._participant.models(None if name_or_kind in KINDS else name_or_kind)):
            try:
                decoder = load_model(model.path)
                if name_or_kind in (decoder.name, decoder.kind) and self._may_reuse(decoder):
                    decoder.layout.require(self._layout)
                    self._adopt(decoder, model.path)
                    return decoder.name
            except UserError as error:
                reason = str(error)
        raise UserError(f"{self._participant.id} has no {name_or_kind} model for this signal. {reason}")

    def _may_reuse(self, decoder: Decoder) -> bool:
        """A model of the simulator never turns up unasked in a real session, nor one that failed its test."""
        unusable = decoder.info.get("validation", {}).get("verdict") == "unusable"
        return not unusable and decoder.info["simulated"] == self._session.simulated

    def _adopt(self, decoder: Decoder, path: Path) -> None:
        with atomic_write(self._session.model_path(path.name)) as copy:
            copy.write(path.read_bytes())
        self._files[decoder.name], self._decoders[decoder.name] = path.name, decoder
        self.in_use[decoder.kind] = decoder.name
