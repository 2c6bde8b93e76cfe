"""Training on blocks that the therapist picks from earlier sessions."""

from collections.abc import Sequence
from pathlib import Path

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.decoders.registry import make_decoder
from clinic_app.store.participant import ModelFile, Participant
from clinic_app.store.session import Session
from clinic_app.training.refusal import refusal
from clinic_app.training.route import train_all
from clinic_app.training.settings import TrainingSettings
from clinic_app.training.sources import joined, session_calibration
from clinic_app.training.validation import Validation


def train_on_blocks(
    participant: Participant, blocks: Sequence[tuple[Path, int]], decoder: str, progress: Progress
) -> tuple[ModelFile, Validation]:
    """Each block is a session's folder and a number. The latest session's settings and exclusions apply."""
    if not blocks:
        raise UserError("Tick at least one block.")
    sessions = [Session(path) for path in sorted({path for path, _ in blocks})]
    if len({session.simulated for session in sessions}) > 1:
        raise UserError("Simulated and real blocks cannot train one model.")
    calibration = joined(
        [
            session_calibration(
                session, [session.block(n) for path, n in sorted(blocks) if path == session.path]
            )
            for session in sessions
        ]
    )
    untrained = make_decoder(decoder, calibration.decoder_settings.get(decoder))
    (trained,) = train_all([untrained], calibration, TrainingSettings(tested_folds=1), progress)
    if problem := refusal([trained.validation]):
        raise UserError(problem)
    trained.decoder.info["calibrated"] = sessions[-1].header["started"]
    return participant.add_model(trained.decoder), trained.validation
