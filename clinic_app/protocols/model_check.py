"""Testing a model that was trained on another occasion against today's signal."""

from collections.abc import Sequence

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import REST, Layout, Recording
from clinic_app.decoders.adaptation.adapter import adapted
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.hand.command import commands
from clinic_app.decoders.numerics.scaling import calm_mean_and_scale
from clinic_app.features.noise import kept_noise, noise_changed
from clinic_app.training.preparation import Calibration, prepare
from clinic_app.training.route import rescaled
from clinic_app.training.settings import PreparationSettings
from clinic_app.training.standing import VERDICT_WORDS, Check
from clinic_app.training.validation import Validation, score_model

FAR_Z, FLAT_Z = 3.0, 0.02  # In a channel's standard deviations at training.
MOST_CHANGED = 0.25
PROFILE_CHANNELS, PROFILE_SPREAD, PROFILE_CORRELATION = 16, 0.15, 0.5
MOST_MOVING = 0.25  # Of the time at rest.
MOST_DRIFT = 0.5  # Of a brisk movement's speed.


def check_on_cues(
    decoder: Decoder, calibration: Sequence[Recording], adapts: bool = False
) -> tuple[Decoder, Check]:
    """Score it as it is and with today's means and scales. Returns the better of the two."""
    calibration = [recording.arranged(decoder.layout) for recording in calibration]
    if not adapts and (unsuited := _check_thresholds(decoder, calibration[-1].layout)):
        return decoder, unsuited
    measured = decoder.info.get("reaction") in ("measured", "assumed")  # Then so is today's.
    settings = PreparationSettings(reaction_s="auto" if measured else decoder.info.get("reaction_s", 0))
    calibration = prepare(Calibration(calibration, settings), decoder.kind).recordings
    today = rescaled(decoder, calibration)
    tests: list[tuple[Decoder, Validation]] = [(m, score_model(m, calibration)) for m in (decoder, today)]
    best, test = max(tests, key=lambda pair: pair[1].headline)
    how = "Rescaled to today's calibration and tested on it" if best is today else "On today's calibration"
    finding = (
        f"{how}, it is {VERDICT_WORDS[test.verdict]} ({test.headline:.2f}; it needs {test.bar.usable:g})."
    )
    return best, Check(test.verdict != "unusable", finding, test.verdict == "good")


def _check_thresholds(decoder: Decoder, today: Layout) -> Check | None:
    """A refusal if too many of the thresholds that a model of crossings keeps do not suit today's noise.

    It runs on its own thresholds, and today's blocks were recorded on today's, so no other check can show this.
    """
    trained = decoder.layout.noise
    if today.feature != "crossings" or not trained or len(trained) != len(today.noise):
        return None
    noise, used = np.array(today.noise), decoder.used_channels
    if (count := int(noise_changed(noise, kept_noise(noise, trained))[used].sum())) <= MOST_CHANGED * len(
        used
    ):
        return None
    return Check(False, f"Today {count} channels have another noise level than its thresholds were set for.")


def check_levels(decoder: Decoder, signal: Recording) -> Check:
    """Whether the channels are where the model knows them. It needs no cues, and says nothing about control."""
    signal = signal.arranged(decoder.layout)
    params, pieces = decoder.params, [piece.features for piece in signal.pieces()]
    if unsuited := _check_thresholds(decoder, signal.layout):
        return unsuited
    if not pieces:
        return Check(False, "No part of today's recording counts, so it could not be checked.")
    mean, scale = (values[params["input_columns"]] for values in calm_mean_and_scale(pieces, signal.layout))
    usual, usual_scale = params["input_mean"], params["input_scale"]
    # A channel that rarely fires can be silent for a few seconds without being dead.
    rare = (mean == 0) & (sum(map(len, pieces)) * np.square(usual / usual_scale) < 10) & (usual > 0)
    spread = scale / usual_scale
    changed = (np.abs(mean - usual) > FAR_Z * usual_scale) | (spread > FAR_Z) | ((spread < FLAT_Z) & ~rare)
    count, channels = int(changed.any(axis=0).sum()), changed.shape[1]
    if count > MOST_CHANGED * channels:
        return Check(
            False, f"Today {count} of its {channels} channels are flat or far from the levels it knows."
        )
    if not _same_profile(usual[0], mean[0], usual_scale[0]):
        return Check(
            False, "Today other channels are the busy ones, as if the array or its order had changed."
        )
    return Check(True, "Today's signal has the levels that it knows.")


def check_at_rest(decoder: Decoder, rest: Recording, adapts: bool) -> Check:
    """The levels, and whether it keeps still. A model that adapts will follow the levels by itself."""
    counts = rest.usable_bins
    follows = adapts and counts.any() and decoder.kind != "label"  # Stimulation must not wait for that.
    if not follows and not (levels := check_levels(decoder, rest)).passed:
        return levels
    decodes = (
        list(decoder.steps(adapted(decoder, rest) if adapts else rest)) if decoder.kind != "selection" else []
    )
    if (
        decoder.kind == "label"
        and (moving := np.mean(commands(decoder, decodes)[counts] != REST)) > MOST_MOVING
    ):
        return Check(False, f"Today it would move the hand during {moving:.0%} of the rest.")
    if decoder.kind == "velocity":
        drift = np.hypot(*np.array([decode.value for decode in decodes])[counts].mean(axis=0))
        if drift > MOST_DRIFT * decoder.info["typical_speed"]:
            return Check(False, "Today it would move the cursor briskly one way during rest.")
    return Check(True, "It fits today's signal at rest, but has not been tested on cues today.")


def _same_profile(usual: Array, today: Array, scale: Array) -> bool:
    """By rank. Few channels, or channels that were all alike, cannot tell."""
    if len(usual) < PROFILE_CHANNELS or usual.std() < PROFILE_SPREAD * np.median(scale):
        return True
    ranks = [np.argsort(np.argsort(values)) for values in (usual, today)]
    return bool(np.atleast_2d(np.corrcoef(ranks))[0, 1] >= PROFILE_CORRELATION)
