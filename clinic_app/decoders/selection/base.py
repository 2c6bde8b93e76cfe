"""What target selection decoders share: one choice a trial, from one window of counts."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np
from pydantic import Field
from typing_extensions import TypeVar

from clinic_app.core.arrays import Array, stretches
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import REST, Recording
from clinic_app.core.scene import RELAX
from clinic_app.core.settings import Settings
from clinic_app.decoders.base import Decode
from clinic_app.decoders.label import LabelDecoder
from clinic_app.decoders.numerics.algebra import softmax

MIN_REST_WINDOWS = 4


class SelectionSettings(Settings):
    t_skip_ms: float = Field(150, ge=0, le=60_000)
    t_int_ms: float = Field(200, gt=0, le=60_000)
    # The window study offers the fastest timing that is right this often; 0 leaves the choice to ITRC alone.
    study_accuracy: float = Field(0.8, ge=0, le=1)
    study_subsets: int = Field(100, ge=1, le=1000)  # Of units, at each size.

    def window(self, bin_s: float) -> slice:
        """The bins of a trial that are counted."""
        skip = round(self.t_skip_ms / 1000 / bin_s)
        return slice(skip, skip + max(1, round(self.t_int_ms / 1000 / bin_s)))


S = TypeVar("S", bound=SelectionSettings, default=SelectionSettings, covariant=True)


@dataclass(frozen=True, eq=False)
class Windows:
    """Counting windows of `bins` bins: their mean z-scores (windows x channels), and classes counted from zero."""

    means: Array
    labels: Array
    bins: int

    @property
    def centres(self) -> Array:
        return np.array([self.means[self.labels == label].mean(axis=0) for label in np.unique(self.labels)])

    @property
    def residuals(self) -> Array:
        return np.asarray(self.means - self.centres[self.labels])


def _sound_trials(recording: Recording) -> Array:
    """The trial column, less the trials with an unusable bin: what is left of one would be mistimed."""
    trial = recording.column("trial")
    return np.where(np.isin(trial, trial[~recording.usable_bins]), -1, trial)


def trial_bins(recording: Recording) -> list[Array]:
    """The bins of each wholly usable trial, in the order in which the trials begin."""
    trial = _sound_trials(recording)
    order = np.argsort(trial, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(trial[order])) + 1)
    return sorted((bins for bins in groups if len(bins) and trial[bins[0]] >= 0), key=lambda bins: bins[0])


class SelectionDecoder(LabelDecoder[S]):
    """`reset` starts a trial. Each step gives the best guess so far, and `decided` is set when the window ends.

    The guess is always a target. If the calibration had spells of relaxing, the last probability is that of rest.
    """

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

    @property
    def probability_names(self) -> tuple[str, ...]:
        return super().probability_names + ((REST,) if self.info.get("knows_rest") else ())

    def fit(
        self,
        recordings: Sequence[Recording],
        progress: Progress | None = None,
        excluded: Collection[int] = (),
    ) -> Self:
        return super().fit([replace(r, trial=_sound_trials(r)) for r in recordings], progress, excluded)

    def _best_target(self, log_likelihoods: Array) -> Decode:
        classes = self.info["classes"]
        return Decode(classes[int(log_likelihoods[: len(classes)].argmax())], softmax(log_likelihoods))

    def reset(self) -> None:
        self._window = self.settings.window(self.layout.bin_s)
        self._bins = self._counted = 0
        self._sum = np.zeros(self.params["input_columns"].shape[1])
        self._guess = self._best_target(np.zeros(len(self.probability_names)))

    def steps(self, recording: Recording) -> Iterator[Decode]:
        """One result a trial. A trial that ends inside the window is judged on what there is."""
        recording = recording.arranged(self.layout)
        for bins in trial_bins(recording):
            self.reset()
            if len(counted := self.standardise(recording.features[bins[self._window]])):
                self._guess = self._best_target(self._log_likelihoods(counted.mean(axis=0), len(counted)))
            yield self._guess

    def _step(self, z: Array) -> Decode:
        if self._window.start <= self._bins < self._window.stop:
            self._sum, self._counted = self._sum + z, self._counted + 1
            self._guess = self._best_target(self._log_likelihoods(self._sum / self._counted, self._counted))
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
        means = [r.features[bins[window]].mean(axis=0) for r, bins in compress(trials, whole)]
        labels, width = labels[whole], window.stop - window.start
        relaxed = [
            r.features[start : start + width].mean(axis=0)
            for r in recordings
            for spell in stretches((r.column("label").astype(str) == RELAX) & (r.column("trial") < 0))
            for start in range(spell.start + window.start, spell.stop - width + 1, width)
        ]
        if len(relaxed) >= MIN_REST_WINDOWS and REST not in self.info["classes"]:
            self.info["knows_rest"] = True
            means, labels = means + relaxed, np.append(labels, [len(counts)] * len(relaxed))
        self._fit_windows(Windows(np.array(means), labels, width))

    @abstractmethod
    def _fit_windows(self, windows: Windows) -> None: ...

    @abstractmethod
    def _log_likelihoods(self, mean_z: Array, bins: int) -> Array: ...

    @abstractmethod
    def choose_with_subsets(self, taught: Windows, tested: Array, orders: Array, sizes: Array) -> Array:
        """The classes (orders x sizes x windows) that a model of `taught` would give to the `tested` means.

        Each subset is the first `size` channels of one of `orders`. Only this decoder's scaling is used.
        """
