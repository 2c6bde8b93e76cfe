"""Decoders side by side on one recording, and the model that is kept. The commands and the window share it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from clinic_app.core.progress import Progress
from clinic_app.core.recording import REST, Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.registry import decoder_types
from clinic_app.formats.recordings import kept_settings
from clinic_app.training.preparation import Calibration, Prepared, prepare
from clinic_app.training.refusal import best_by_kind
from clinic_app.training.route import evaluate, fit, prepare_for
from clinic_app.training.validation import Validation


def suited(recording: Recording) -> list[str]:
    """The decoders for which the recording has something to learn from."""
    return [name for name, found in decoder_types().items() if found.applies_to(recording)]


def quick_ones(recording: Recording) -> list[str]:
    """Those to try first. Where the recording is nothing but trials, only a choice a trial makes sense."""
    types = {name: decoder_types()[name] for name in suited(recording)}
    only_trials = recording.label is not None and REST not in recording.label and "gaussian" in types
    return [
        name for name, found in types.items() if found.quick and not (only_trials and found.kind == "label")
    ]


def usual_folds(decoder: Decoder) -> int:
    return 10 if decoder.kind == "moving" else 5


def compare(
    decoders: Sequence[Decoder], calibration: Calibration, progress: Progress, folds: int | None = None
) -> Iterator[Validation]:
    """Each decoder's held-out result, as soon as it is known."""
    prepared = prepare_for(decoders, calibration)
    for index, decoder in enumerate(decoders):
        part = progress.part(index / len(decoders), (index + 1) / len(decoders))
        yield evaluate(decoder, prepared[index], folds or usual_folds(decoder), part)


def recommended_of(results: Sequence[Validation]) -> dict[str, str]:
    """The best decoder of each kind that has a usable one."""
    return {kind: best.decoder for kind, best in best_by_kind(results).items() if best.verdict != "unusable"}


def fit_to_keep(
    decoder: Decoder, calibration: Calibration, file_settings: Mapping[str, Any], progress: Progress
) -> Prepared:
    """Fit to everything, and note what `decode` needs to turn a raw file into features in the same way."""
    prepared = prepare(calibration, decoder.kind)
    fit(decoder, prepared, progress)
    decoder.info["file"] = kept_settings(file_settings)
    return prepared
