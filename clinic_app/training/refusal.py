"""Which decoder is best, and why a calibration is refused when none will do."""

from collections.abc import Sequence

from clinic_app.decoders.registry import decoder_type
from clinic_app.training import rehearsal
from clinic_app.training.preparation import Preparation
from clinic_app.training.validation import Validation

FEW_TRIALS = 12
MANY = 0.3  # Of the trials, or of the channels.


def best_by_kind(validations: Sequence[Validation]) -> dict[str, Validation]:
    """The highest score of each kind, in a rehearsal where there was one.

    A click decoder that drops drags is chosen only if no other is usable.
    """

    def rank(validation: Validation) -> tuple[bool, bool, float, float]:
        holds_drags = getattr(decoder_type(validation.decoder), "holds_drags", True)
        return (
            validation.verdict != "unusable",
            holds_drags,
            validation.scores.get(rehearsal.KEY, 0),
            validation.headline,
        )

    kinds = dict.fromkeys(validation.kind for validation in validations)
    return {kind: max((v for v in validations if v.kind == kind), key=rank) for kind in kinds}


def refusal(validations: Sequence[Validation]) -> str:
    """Why the session cannot go on with these decoders; empty if each kind has a usable one."""
    for best in best_by_kind(validations).values():
        if best.verdict == "unusable":
            return (
                f"The calibration is unusable: the best {best.kind} decoder, {best.decoder}, scored "
                f"{best.headline:.2f} and needs {best.bar.usable:g}. {likeliest_cause(best.preparation)}"
            )
    return ""


def likeliest_cause(found: Preparation) -> str:
    """And what to do about it. A fault of the signal comes first, because it can hide a response."""
    if found.dead_channels > MANY * found.channels:
        return (
            f"The likeliest cause is dead channels: {found.dead_channels} of {found.channels} are flat or "
            "excluded. Check the cables and the connector, redo the signal check, and calibrate again."
        )
    if found.trials_with_bursts > MANY * found.trials:
        return (
            f"The likeliest cause is bursts of noise, in {found.trials_with_bursts} of {found.trials} trials. "
            "Secure the cables, let any coughing or spasm settle, and calibrate again."
        )
    if found.trials and found.used_trials < FEW_TRIALS:
        return (
            f"The likeliest cause is too few trials: only {found.used_trials} could be used. "
            "Calibrate again with more trials, and let the block finish."
        )
    if found.responds is False or found.silent_trials > MANY * found.trials:
        where = f" in {found.silent_trials} of {found.trials} trials" if found.responds else ""
        return (
            f"The likeliest cause is no response to the cues{where}. Check that the participant can see them "
            "and is trying each one, and that this is their signal. Offer a rest, then calibrate again."
        )
    if found.reaction == "set":
        return (
            "The likeliest cause is a weak response, or a wrong reaction time. "
            "Remove the reaction_s setting so that it is measured, or calibrate again with more trials."
        )
    return (
        "The likeliest cause is a weak response to the cues. "
        "Ask for a firm attempt at each one, and calibrate again with more trials."
    )
