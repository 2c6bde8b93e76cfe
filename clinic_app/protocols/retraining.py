"""Training on blocks that the therapist picks from earlier sessions."""

from collections.abc import Sequence
from pathlib import Path

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.decoders.registry import make_decoder
from clinic_app.protocols.protocol import TrainStep
from clinic_app.store.participant import ModelFile, Participant
from clinic_app.store.session import Session
from clinic_app.training.route import refusal, train_all
from clinic_app.training.validation import Validation


def train_on_blocks(
    participant: Participant, blocks: Sequence[tuple[Path, int]], decoder: str, progress: Progress
) -> tuple[ModelFile, Validation]:
    """Each block is a session's folder and a number. The latest session's settings and exclusions apply."""
    if not blocks:
        raise UserError("Tick at least one block.")
    sessions = {path: Session(path) for path, _ in sorted(blocks)}
    if len({session.simulated for session in sessions.values()}) > 1:
        raise UserError("Simulated and real blocks cannot train one model.")
    recordings = [sessions[path].block(number).recording(str(path)) for path, number in sorted(blocks)]
    latest = list(sessions.values())[-1]
    protocol, excluded = latest.header["protocol"], latest.journal("excluded")
    reaction_s = max(
        (step.get("reaction_s", 0) for step in protocol.get("steps", []) if step["do"] == "train"), default=0
    )
    step = TrainStep(
        do="train", id="history", decoders=[decoder], on=["history"], reaction_s=reaction_s, tested_folds=1
    )
    untrained = make_decoder(decoder, protocol.get(decoder))
    (trained,) = train_all(
        [untrained], recordings, step, progress, excluded[-1]["channels"] if excluded else ()
    )
    if problem := refusal([trained.validation]):
        raise UserError(problem)
    trained.decoder.info["calibrated"] = latest.header["started"]
    return participant.add_model(trained.decoder), trained.validation
