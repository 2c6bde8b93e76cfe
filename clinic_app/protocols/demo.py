"""The sessions that the demo offers."""

import secrets
from pathlib import Path

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress, Update
from clinic_app.protocols.filming import note_consent
from clinic_app.protocols.loader import load_protocol
from clinic_app.protocols.protocol import EVERYDAY_DECODERS
from clinic_app.protocols.runner import Request, Runner
from clinic_app.protocols.shaping import without
from clinic_app.simulation.you import PERSON, YOU
from clinic_app.store.folder import DataFolder

PLAYER = "demo player"
_SHORT_HAND = {"all.movements": ["hand-open", "hand-close"], "hand-cues.repeats": 4, "free.duration_s": 60}


def prepare_game(folder: DataFolder, progress: Progress) -> tuple[Path, ...]:
    """Calibrate on the virtual clock, and return the models. `you` has the same cortex, so they fit it too."""
    protocol = without(
        load_protocol("everyday", {"calibration.most_s": 120}), ["check", "drag", "grid", "free"]
    )
    folder.delete(folder.participant(PLAYER))  # Its earlier days would only make this slower.
    participant = folder.participant(PLAYER)
    runner = Runner(Request(protocol, participant, f"sim:{PERSON}", seed=1, fast=True), progress)

    def attend(_: Update) -> None:
        runner.link.heartbeat()

    try:
        if problem := runner.run_step(protocol.steps[0], Progress(attend, progress.cancel)).problem:
            raise UserError(problem)
    finally:
        runner.close()
    return tuple(participant.models(name)[-1].path for name in EVERYDAY_DECODERS)


def game_request(folder: DataFolder, source: str, models: tuple[Path, ...]) -> Request:
    protocol = without(load_protocol("everyday", {"drag.trials": 8}), ["check", "calibration", "learn"])
    address = source if source == YOU else f"sim:{PERSON}"
    return Request(protocol, folder.participant(PLAYER), address, secrets.randbelow(1 << 31), models=models)


def session_request(folder: DataFolder, name: str, source: str) -> Request:
    participant = folder.participant(YOU if source == YOU else "demo")
    protocol = load_protocol(name, _SHORT_HAND | {"video.cameras": "sim"} if name == "hand" else {})
    note_consent(participant, True)  # The simulated camera films nobody.
    return Request(
        protocol, participant, source if source == YOU else participant.stand_in, secrets.randbelow(1 << 31)
    )
