"""The training job: test each decoder on held-out data, then fit it to everything."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.registry import decoder_type
from clinic_app.protocols.protocol import TrainStep
from clinic_app.training.validation import Validation, cross_validate


@dataclass(frozen=True)
class Trained:
    decoder: Decoder
    validation: Validation


def train_all(
    decoders: Sequence[Decoder],
    recordings: Sequence[Recording],
    step: TrainStep,
    progress: Progress,
    excluded: Collection[int] = (),
    history: Sequence[Recording] = (),
) -> list[Trained]:
    recordings, history = (
        [after_reaction(r, step.reaction_s) for r in part] for part in (recordings, history)
    )
    trained = []
    for index, decoder in enumerate(decoders):
        part = progress.part(index / len(decoders), (index + 1) / len(decoders))
        tests, earlier = (
            step.tested_folds or step.folds,
            history if decoder.uses_history or step.history == "all" else (),
        )
        split = tests / (tests + 1)
        validation = cross_validate(
            decoder, recordings, step.folds, part.part(0, split), excluded, earlier, tests
        )
        part(split, f"Fitting {decoder.name}")
        decoder.fit([*earlier, *recordings], part.part(split, 1), excluded)
        decoder.info["validation"] = validation.to_json()
        decoder.info["reaction_s"] = step.reaction_s
        trained.append(Trained(decoder, validation))
    return trained


def after_reaction(recording: Recording, reaction_s: float) -> Recording:
    """Labels say what was cued. The bins just after a cue changes still hold the attempt before it."""
    lag = round(reaction_s / recording.bin_s)
    late = recording[np.maximum(np.arange(len(recording)) - lag, 0)] if lag else recording
    return replace(
        recording, label=late.label, velocity=late.velocity, position=late.position, moving=late.moving
    )


def best_by_kind(validations: Sequence[Validation]) -> dict[str, Validation]:
    """The highest score of each kind; but a click decoder that drops drags only if no other is usable."""

    def rank(validation: Validation) -> tuple[bool, bool, float]:
        holds_drags = getattr(decoder_type(validation.decoder), "holds_drags", True)
        return validation.verdict != "unusable", holds_drags, validation.headline

    kinds = dict.fromkeys(validation.kind for validation in validations)
    return {kind: max((v for v in validations if v.kind == kind), key=rank) for kind in kinds}


def refusal(validations: Sequence[Validation]) -> str:
    """Why the session cannot go on with these decoders; empty if each kind has a usable one."""
    for best in best_by_kind(validations).values():
        if best.verdict == "unusable":
            bar = best.bar
            return (
                f"The calibration is unusable: the best {best.kind} decoder, {best.decoder}, scored "
                f"{best.headline:.2f} and needs {bar.usable:g}. Check the signal and calibrate again."
            )
    return ""
