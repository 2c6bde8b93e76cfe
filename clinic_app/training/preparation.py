"""From recordings as they were made to recordings that can be learnt from: aligned, and screened."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from clinic_app.core.arrays import Array, Json, stretches
from clinic_app.core.recording import Recording, like_the_last
from clinic_app.decoders.numerics.scaling import find_bursts, mean_and_scale
from clinic_app.training.responses import after_reaction, find_response
from clinic_app.training.settings import PreparationSettings

USUAL_REACTION_S = 0.3
BEFORE_BURST_S, AFTER_BURST_S = 0.1, 0.5  # Filters and smoothing ring on after it.
MOST_BURST_TRIALS = 0.5


@dataclass(frozen=True, eq=False)
class Calibration:
    """Recordings as they were made, oldest first, and what their session chose for training on them."""

    recordings: Sequence[Recording]
    settings: PreparationSettings = field(default_factory=PreparationSettings)
    excluded: Collection[int] = ()
    decoder_settings: Mapping[str, Json] = field(default_factory=dict)  # By the decoder's name.
    void_trials: int = 0


@dataclass(frozen=True)
class Preparation:
    """What was found in a calibration, and what was done about it."""

    reaction_s: float = 0.0
    reaction: Literal["measured", "set", "assumed", "none"] = "none"
    steering_s: float = 0.0  # By which the cues of a cursor's path were moved.
    responds: bool | None = None  # Whether the signal follows the cues at all; None if nobody looked.
    screened: bool = False
    trials: int = 0  # Void ones too.
    void_trials: int = 0
    burst_trials: int = 0
    silent_trials: int = 0
    bursts: int = 0
    trials_with_bursts: int = 0  # Where most have one, only the bursts themselves are left out.
    channels: int = 0
    dead_channels: int = 0  # Flat, or excluded.

    @property
    def used_trials(self) -> int:
        return self.trials - self.void_trials - self.burst_trials - self.silent_trials

    @property
    def left_out(self) -> str:
        """Such as `2 void, 1 with a burst`; empty if nothing was."""
        counts = {
            "void": self.void_trials,
            "with a burst": self.burst_trials,
            "with no response": self.silent_trials,
            "burst" if self.bursts == 1 else "bursts": 0 if self.burst_trials else self.bursts,
        }
        return ", ".join(f"{count} {why}" for why, count in counts.items() if count)

    @property
    def description(self) -> str:
        """In sentences; empty if the recordings were taken as they were."""
        delay = f"{self.reaction_s * 1000:.0f} ms"
        timing = {
            "measured": f"The reaction time was measured as {delay}.",
            "set": f"The reaction time was set to {delay}.",
            "assumed": f"No reaction time could be measured, so {delay} was assumed.",
            "none": "",
        }[self.reaction]
        used = (
            f"{self.used_trials} of {self.trials} trials were used." if self.screened and self.trials else ""
        )
        return " ".join(filter(None, [timing, used, self.left_out and f"Left out: {self.left_out}."]))

    def to_json(self) -> Json:
        timing = {"reaction_s": self.reaction_s, "reaction": self.reaction} if self.reaction != "none" else {}
        left_out = {"void": self.void_trials, "burst": self.burst_trials, "no_response": self.silent_trials}
        counts = {"trials_used": self.used_trials, "trials_left_out": left_out, "bursts": self.bursts}
        steering = {"steering_delay_s": self.steering_s} if self.steering_s != self.reaction_s else {}
        return timing | steering | (counts if self.screened else {})


@dataclass(frozen=True, eq=False)
class Prepared:
    """`recordings` are for scoring, and `learnt` are the same without the trials that show no response.

    Those trials are found by their cues, so leaving them out of a test would flatter it.
    """

    recordings: list[Recording]
    learnt: list[Recording]
    as_cued: list[Recording]  # `recordings` with the cues where they were shown, to time a response from.
    excluded: list[int]
    preparation: Preparation
    decoder_settings: Mapping[str, Json]


def prepare(calibration: Calibration, kind: str = "") -> Prepared:
    """For decoders of one kind. Only `selection` differs: it waits for the response itself, so nothing is moved."""
    recordings, settings = like_the_last(calibration.recordings), calibration.settings
    layout, excluded = recordings[-1].layout, sorted(calibration.excluded)
    cued = all(recording.cued for recording in recordings)
    screens = cued if settings.screen is None else settings.screen
    asked = "auto" if settings.reaction_s is None and cued else settings.reaction_s
    given_s = None if asked == "auto" or asked is None else float(asked)
    bursts = [_bursts(r, excluded) if screens else np.zeros(len(r), bool) for r in recordings]
    calm = [_without(recording, found) for recording, found in zip(recordings, bursts, strict=True)]

    looks = screens or asked == "auto"
    response = find_response(calm, excluded, None if asked == "auto" else given_s or 0.0) if looks else None
    reaction: Literal["measured", "set", "assumed", "none"]
    if kind == "selection" or asked is None:
        reaction, reaction_s = "none", 0.0
    elif given_s is not None:
        reaction, reaction_s = "set", given_s
    else:
        reaction, reaction_s = (
            ("measured", response.reaction_s) if response else ("assumed", USUAL_REACTION_S)
        )

    steering_s = response.steering_s if response and reaction == "measured" else reaction_s
    aligned = [after_reaction(recording, reaction_s, steering_s) for recording in recordings]
    trials = _trials_in(aligned, [recording.usable_bins for recording in aligned])
    hit = trials & _trials_in(aligned, bursts)
    spoilt = hit if len(hit) <= MOST_BURST_TRIALS * len(trials) or kind == "selection" else set()
    scored = _without_trials([_without(r, found) for r, found in zip(aligned, bursts, strict=True)], spoilt)
    if kind == "selection":  # Its window is counted from a trial's start, so part of a trial is no use.
        scored = _without_trials(scored, _trials_in(scored, [~r.usable_bins for r in scored]))
    silent = (response.silent & trials) - spoilt if response and screens else frozenset()
    preparation = Preparation(
        reaction_s,
        reaction,
        steering_s,
        responds=response is not None if looks else None,
        screened=screens,
        trials=len(trials) + calibration.void_trials,
        void_trials=calibration.void_trials,
        burst_trials=len(spoilt),
        silent_trials=len(silent),
        bursts=sum(len(stretches(found)) for found in bursts),
        trials_with_bursts=len(hit),
        channels=len(layout.channels),
        dead_channels=len({*excluded, *_flat_channels(recordings[-1])}),
    )
    learnt = _without_trials(scored, silent)
    as_cued = [replace(shown, usable=late.usable) for shown, late in zip(recordings, scored, strict=True)]
    return Prepared(scored, learnt, as_cued, excluded, preparation, calibration.decoder_settings)


def _bursts(recording: Recording, excluded: Sequence[int]) -> Array:
    """The bins in and around each burst."""
    found, usable = np.zeros(len(recording), bool), recording.usable_bins
    if usable.any():
        spans = stretches(usable)
        pieces = [recording.features[span] for span in spans]
        found[usable] = np.concatenate(find_bursts(pieces, recording.layout, excluded))
    before, after = (int(np.ceil(s / recording.bin_s)) for s in (BEFORE_BURST_S, AFTER_BURST_S))
    for span in stretches(found):
        found[max(0, span.start - before) : span.stop + after] = True
    return found


def _flat_channels(recording: Recording) -> list[int]:
    scale = mean_and_scale([recording.features])[1].reshape(recording.layout.bands, -1)
    return list(np.flatnonzero((scale == 0).any(axis=0)).tolist())


def _without(recording: Recording, bins: Array) -> Recording:
    return recording.without(bins) if bins.any() else recording


def _trials_in(recordings: Sequence[Recording], masks: Sequence[Array]) -> set[tuple[int, int]]:
    """The trials that have any of these bins, each as its recording's place and its number."""
    return {
        (place, number)
        for place, (recording, mask) in enumerate(zip(recordings, masks, strict=True))
        if recording.trial is not None
        for number in np.unique(recording.trial[mask]).tolist()
        if number >= 0
    }


def _without_trials(recordings: list[Recording], trials: Collection[tuple[int, int]]) -> list[Recording]:
    return [
        recording
        if recording.trial is None
        else _without(recording, np.isin(recording.trial, [number for at, number in trials if at == place]))
        for place, recording in enumerate(recordings)
    ]
