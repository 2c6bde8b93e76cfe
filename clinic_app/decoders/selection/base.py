"""What target selection decoders share: one choice a trial, from one window of counts."""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import compress

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import REST, Recording
from clinic_app.core.settings import Settings
from clinic_app.decoders.base import Decode
from clinic_app.decoders.label import LabelDecoder
from clinic_app.decoders.numerics.algebra import softmax


class SelectionSettings(Settings):
    t_skip_ms: float = Field(150, ge=0, le=60_000)
    t_int_ms: float = Field(200, gt=0, le=60_000)

    def window(self, bin_s: float) -> slice:
        """The bins of a trial that are counted."""
        skip = round(self.t_skip_ms / 1000 / bin_s)
        return slice(skip, skip + max(1, round(self.t_int_ms / 1000 / bin_s)))


def trial_bins(recording: Recording) -> list[Array]:
    """The bins of each trial, in the order in which the trials begin."""
    trial = recording.column("trial")
    order = np.argsort(trial, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(trial[order])) + 1)
    return sorted((bins for bins in groups if len(bins) and trial[bins[0]] >= 0), key=lambda bins: bins[0])


class SelectionDecoder(LabelDecoder):
    """`reset` starts a trial. Each step gives the best guess so far, and `decided` is set when the window ends."""

    kind = "selection"

    @classmethod
    def applies_to(cls, recording: Recording) -> bool:
        return recording.label is not None and recording.trial is not None

    @classmethod
    def truth(cls, recording: Recording) -> Array:
        """Each trial's first label other than rest."""
        labels = [recording.column("label")[bins] for bins in trial_bins(recording)]
        return np.array(
            [own[np.argmax(own != REST)] for own in labels], dtype=recording.column("label").dtype
        )

    def reset(self) -> None:
        self._window = self.settings.window(self.layout.bin_s)
        self._bins = self._counted = 0
        self._sum = np.zeros(self.params["input_columns"].shape[1])
        self._guess = self._most_likely(softmax(np.zeros(len(self.info["classes"]))))

    def steps(self, recording: Recording) -> Iterator[Decode]:
        """One result a trial. A trial that ends inside the window is judged on what there is."""
        self.layout.require(recording.layout)
        for bins in trial_bins(recording):
            self.reset()
            if len(counted := self.standardise(recording.features[bins[self._window]])):
                self._guess = self._most_likely(
                    softmax(self._log_likelihoods(counted.mean(axis=0), len(counted)))
                )
            yield self._guess

    def _step(self, z: Array) -> Decode:
        if self._window.start <= self._bins < self._window.stop:
            self._sum, self._counted = self._sum + z, self._counted + 1
            self._guess = self._most_likely(
                softmax(self._log_likelihoods(self._sum / self._counted, self._counted))
            )
        self._bins += 1
        return Decode(self._guess.value, self._guess.probabilities, decided=self._bins >= self._window.stop)

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        window = self.settings.window(self.layout.bin_s)
        labels = np.concatenate(self._learn_classes(recordings))
        trials = [(recording, bins) for recording in recordings for bins in trial_bins(recording)]
        whole = np.array([len(bins) >= window.stop for _, bins in trials])
        if (counts := np.bincount(labels[whole], minlength=len(self.info["classes"]))).min() < 2:
            raise UserError(
                f"Target '{self.info['classes'][counts.argmin()]}' has fewer than two trials that last "
                f"{window.stop * self.layout.bin_s * 1000:g} ms. Record more trials, or lower t_skip_ms or t_int_ms."
            )
        means = np.array([r.features[bins[window]].mean(axis=0) for r, bins in compress(trials, whole)])
        centres = np.array([means[labels[whole] == label].mean(axis=0) for label in range(len(counts))])
        self._fit_targets(centres, means - centres[labels[whole]], counts * (window.stop - window.start))

    @abstractmethod
    def _fit_targets(self, centres: Array, residuals: Array, bins: Array) -> None:
        """From mean z-scores (targets x channels), each trial's departure from them, and the bins behind each."""

    @abstractmethod
    def _log_likelihoods(self, mean_z: Array, bins: int) -> Array: ...
