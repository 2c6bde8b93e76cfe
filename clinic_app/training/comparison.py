"""Decoders side by side on one recording, and the model that is kept. The commands and the window share it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.registry import decoder_types
from clinic_app.training.preparation import Calibration, Prepared, prepare
from clinic_app.training.refusal import best_by_kind
from clinic_app.training.route import evaluate, fit, prepare_for
from clinic_app.training.validation import Validation

KEPT_FILE_SETTINGS = ("bin_s", "feature", "polarity")


def suited(recording: Recording) -> list[str]:
    """The decoders for which the recording has something to learn from."""
    return [name for name, found in decoder_types().items() if found.applies_to(recording)]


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


def recommended(results: Sequence[Validation]) -> dict[str, str]:
    """The best decoder of each kind that has a usable one."""
    return {kind: best.decoder for kind, best in best_by_kind(results).items() if best.verdict != "unusable"}


def fit_to_keep(
    decoder: Decoder, calibration: Calibration, file_settings: Mapping[str, Any], progress: Progress
) -> Prepared:
    """Fit to everything, and note what `decode` needs to turn a raw file into features in the same way."""
    prepared = prepare(calibration, decoder.kind)
    fit(decoder, prepared, progress)
    decoder.info["file"] = {key: file_settings[key] for key in KEPT_FILE_SETTINGS if key in file_settings}
    return prepared
