"""Training on a subset of the movements, and each held-out trial's share of the scores."""

from dataclasses import dataclass, replace

import numpy as np

from clinic_app.analysis.studies.inference import ratio
from clinic_app.analysis.tasks.hands import responses
from clinic_app.core.arrays import Array, Json
from clinic_app.core.errors import UserError
from clinic_app.core.recording import REST, Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.numerics.folds import assign_folds
from clinic_app.training.preparation import Prepared
from clinic_app.training.validation import score_model


@dataclass(frozen=True, eq=False)
class Tally:
    """A mean in parts: one sum and one count for each held-out trial."""

    sums: Array
    counts: Array


@dataclass(frozen=True, eq=False)
class SubsetScores:
    decoder: str
    movements: tuple[str, ...]
    tallies: dict[str, Tally]  # Of `accuracy`, `success_rate` and `response_time_s`.

    def mean(self, measure: str) -> float:
        """NaN if no trial has one."""
        return float(ratio(self.tallies[measure].sums.sum(), self.tallies[measure].counts.sum()))

    def to_json(self) -> Json:
        means = {measure: self.mean(measure) for measure in self.tallies}
        return {
            "decoder": self.decoder,
            "movements": list(self.movements),
            "trials": int(self.tallies["success_rate"].counts.sum()),
            **{measure: None if np.isnan(mean) else mean for measure, mean in means.items()},
        }


@dataclass(frozen=True, eq=False)
class _Part:
    """A recording with aligned labels, and for each bin the cue as shown and a held-out trial's number, or -1."""

    recording: Recording
    cues: Array
    trial: Array


class Split:
    """The first two thirds train and the last is scored, so every subset meets the same trials.

    A trial is a cue and the rest after it.
    """

    def __init__(self, prepared: Prepared) -> None:
        cues = [recording.column("label") for recording in prepared.as_cued]
        shown = np.concatenate(cues)
        starts = (shown != REST) & (shown != np.concatenate([[REST], shown[:-1]]))
        trial = np.cumsum(starts)
        folds = assign_folds(prepared.as_cued, 3)
        first = trial[np.argmax(folds == folds[-1]) - 1] + 1
        self.trials = int(trial[-1] - first + 1)
        if self.trials < 1:
            raise UserError("The last third of the recording has no cue to score. Record a longer block.")
        edges = np.cumsum(list(map(len, cues)))[:-1]
        held = np.split(np.maximum(trial - first, -1), edges)
        recordings = [
            replace(scored, usable=np.where(own < 0, learnt.usable_bins, scored.usable_bins))
            for scored, learnt, own in zip(prepared.recordings, prepared.learnt, held, strict=True)
        ]
        self._parts = [_Part(*part) for part in zip(recordings, cues, held, strict=True)]
        self._excluded = prepared.excluded

    def score(self, case: tuple[Decoder, tuple[str, ...]]) -> SubsetScores:
        decoder, movements = case
        parts = [_only(part, movements) for part in self._parts]
        model = decoder.fresh().fit([p.recording[p.trial < 0] for p in parts], excluded=self._excluded)
        right, bins, cued, successes, waited_s = np.zeros((5, self.trials))
        for part in parts:
            # A few seconds before the first held-out cue are decoded unscored, so it does not meet a cold decoder.
            if not (scored := (part.trial >= 0) & part.recording.usable_bins).any():
                continue
            bin_s = part.recording.bin_s
            start = max(0, int(scored.argmax()) - round(2 / bin_s))
            held = replace(part.recording, usable=scored)[start:]
            cues, trial, scored = part.cues[start:], part.trial[start:], scored[start:]
            values = score_model(model, [held]).decoded
            decoded = np.zeros(len(held), values.dtype)
            decoded[scored] = values
            np.add.at(bins, trial[scored], 1)
            np.add.at(right, trial[scored], values == cues[scored])
            for cue in responses(cues, decoded, bin_s):
                if scored[cue.bins].all() and len(held[cue.bins].unbroken()) == 1:
                    own = trial[cue.bins.start]
                    cued[own] += 1
                    if cue.hold_start is not None:
                        successes[own] += 1
                        waited_s[own] += (cue.hold_start - cue.bins.start) * bin_s
        tallies = {
            "accuracy": Tally(right, bins),
            "success_rate": Tally(successes, cued),
            "response_time_s": Tally(waited_s, successes),
        }
        return SubsetScores(decoder.name, movements, tallies)


def _only(part: _Part, movements: tuple[str, ...]) -> _Part:
    """As if the other movements had never been cued: rest joins rest, and only real gaps in time remain."""
    allowed, whole = [REST, *movements], part.recording
    kept = np.isin(part.cues, allowed) & np.isin(whole.column("label"), allowed)
    if whole.time_s is not None:
        whole = replace(whole, time_s=whole.time_s - np.cumsum(~kept) * whole.bin_s)
    return _Part(whole[kept], part.cues[kept], part.trial[kept])
