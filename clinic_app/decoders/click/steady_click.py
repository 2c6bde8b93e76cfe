"""Click for everyday use: quick after a movement, and hard to set off by chance at rest."""

import math

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array, stretches
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decode
from clinic_app.decoders.click.base import ButtonDecoder, ButtonSettings
from clinic_app.decoders.numerics.markov import Follower, follow, transitions
from clinic_app.decoders.numerics.tuning import STEP_S, learn_evidence, stepped

TAPS, LEAD = 8, 1  # Steps of a transient, and how many of them may come before the cue's best fit.
EVIDENCE = 4
# The states: open, each step of a squeeze, held while still or moving, and each step of a release.
OPEN, SQUEEZE, HELD, DRAGGED, RELEASE = 0, 1, 1 + TAPS, 2 + TAPS, 3 + TAPS
STATES = RELEASE + TAPS
STILL, MOVING, CARRYING = range(3)  # What the cursor is doing.
PRESS_RATE, RELEASE_RATE = 0.5, 1.0  # A second, before any reluctance.
RELUCTANCES = np.arange(0, 25.0)
USUAL_THRESHOLD = 0.2
BUSY_PATH, BUSY_S = 0.25, 3.0  # The cursor is in use if it has lately gone this far, in brisk seconds.
BOUNCE_S = 0.4  # For this long after a release, and a reaction time more, a press is more likely a bounce.
LET_GO = 3.0  # The odds for a release, since a dropped drag costs more than a late release.
# Where a drag shows less than this share of a still hold, starting to move looks like letting go. A release then needs
# these odds just after a press and while carrying, and one that has begun is taken back at this rate.
FADED, LET_GO_SOON, LET_GO_CARRYING, TAKE_BACK_RATE = 0.6, 30.0, 90.0, 10.0
# At rest: the reluctance beyond the least that made no false click, as long as this share of true ones still passes.
MARGIN, KEEP = 4, 0.5


class SteadyClickSettings(ButtonSettings):
    click_threshold: float = Field(USUAL_THRESHOLD, gt=0, lt=1)
    release_threshold: float = Field(USUAL_THRESHOLD, gt=0, lt=1)
    false_per_minute: float = Field(2.0, ge=0, le=60)  # That are allowed while the cursor is in use.


def _rates(reluctance: float, step_s: float, motion: int) -> Array:
    rates, press = np.zeros((STATES, STATES)), PRESS_RATE * math.exp(-reluctance)
    for first, end in ((SQUEEZE, HELD), (RELEASE, OPEN)):
        rates[range(first, first + TAPS), [*range(first + 1, first + TAPS), end]] = 1 / step_s
    rates[[OPEN, *range(RELEASE + LEAD + 2, STATES)], SQUEEZE] = press
    rates[SQUEEZE + LEAD + 2 : HELD + 1, RELEASE] = RELEASE_RATE
    rates[HELD, DRAGGED], rates[DRAGGED, HELD] = (3.0, 0.5) if motion != STILL else (0.0, 2.0)
    rates[RELEASE : RELEASE + TAPS // 2, DRAGGED] = TAKE_BACK_RATE * (motion == CARRYING)
    rates[DRAGGED, RELEASE] = RELEASE_RATE / 10
    rates[HELD, OPEN] = RELEASE_RATE / 100  # A release that was missed must not leave the button stuck.
    return rates


def _odds(threshold: float) -> float:
    """Even at the usual threshold. The ends of its range ask for far more evidence, or far less."""
    return float((threshold / (1 - threshold) * (1 - USUAL_THRESHOLD) / USUAL_THRESHOLD) ** 3)


class SteadyClick(ButtonDecoder[SteadyClickSettings]):
    """Follows the hand through squeezing, holding and letting go, each with its own course in time.

    Most clicks follow a movement or another click. From stillness a click needs more evidence, but no other gesture.
    """

    name = "steady-click"
    title = "Everyday click"
    summary = (
        "Clicks quickly after a movement, holds through a drag, and asks for a firmer squeeze after a rest."
    )
    settings_type = SteadyClickSettings
    uses_history = True

    @property
    def probability_names(self) -> tuple[str, ...]:
        return ("squeezing",)

    def reset(self) -> None:
        super().reset()
        self._follower, bin_s = Follower(self.params, self.layout.bin_s), self.layout.bin_s
        busy, resting = self.params["reluctances"].tolist()
        step_s = float(self.params["step_s"])
        self._chances = {
            (in_use, motion): transitions(_rates(busy if in_use else resting, step_s, motion), bin_s)
            for in_use in (False, True)
            for motion in (STILL, MOVING, CARRYING)
        }
        self._path, self._speed, self._since_s = 0.0, 0.0, math.inf
        held, dragged = np.linalg.norm(self.params["means"][[HELD, DRAGGED]], axis=1)
        self._fades = dragged < FADED * held
        self._told = False

    def note_speed(self, share: float) -> None:
        self._path = self._path * math.exp(-self.layout.bin_s / BUSY_S) + share * self.layout.bin_s
        self._told, self._speed = True, share

    def _fit(self, recordings: list[Recording], progress: Progress) -> None:
        steps = stepped(recordings)
        clicked = np.concatenate([np.zeros(0, bool), *(piece.column("click") for piece in steps)])
        if len(clicked) < 20 or clicked.all() or not clicked.any():
            raise UserError("The recording needs both clicked and unclicked time to train a click decoder.")
        speed = np.concatenate(
            [np.zeros(len(p)) if p.velocity is None else np.hypot(*p.velocity.T) for p in steps]
        )
        dragged = clicked * np.minimum(2 * speed / (np.percentile(speed, 95) or 1), 1)
        cues = np.column_stack(
            [np.vstack([_transients(piece.column("click")) for piece in steps]), clicked, dragged]
        )
        found = learn_evidence(steps, cues, [slice(0, cues.shape[1])], EVIDENCE)
        progress(0.7)
        squeeze, release, (held, fade) = np.split(found.tuning, [TAPS, 2 * TAPS])
        early = (np.arange(TAPS) < LEAD)[:, None]
        means = np.vstack([0 * held, squeeze + held * ~early, held, held + fade, release + held * early])
        self.params.update(
            weights=found.weights, level=found.level, means=means, step_s=np.array(steps[0].bin_s)
        )
        chances = transitions(
            np.array([_rates(r, steps[0].bin_s, STILL) for r in RELUCTANCES]), steps[0].bin_s
        )
        pressed = follow(found.held_out, means, chances)[:, :, SQUEEZE:RELEASE].sum(axis=2) > 0.5
        self.params["reluctances"] = self._reluctances(pressed, clicked[found.recent])

    def _reluctances(self, pressed: Array, clicked: Array) -> Array:
        """For a cursor in use and for one at rest, from the presses that each would have made on unseen steps."""
        near = np.convolve(clicked, np.ones(8))[2 : len(clicked) + 2] > 0
        starts = np.diff(pressed.astype(int), axis=0, prepend=0) > 0
        false = starts[~near].sum(axis=0) / max(np.count_nonzero(~near) * STEP_S / 60, 0.1)
        found = np.mean(
            [pressed[span.start : span.stop + 3].any(axis=0) for span in stretches(clicked)] or [false],
            axis=0,
        )

        def first(passes: Array) -> int:
            return int(np.argmax(passes)) if passes.any() else len(passes) - 1

        busy = max(1, min(first(false <= self.settings.false_per_minute), first(found < 0.85 * found[0]) - 1))
        free, most = (first(found < share * found[0]) - 1 for share in (0.9, KEEP))
        resting = max(busy, min(max(first(false == 0) + MARGIN, free), most))
        return np.asarray(RELUCTANCES[[busy, resting]])

    def _step(self, z: Array) -> Decode:
        if self.clicked:
            self._path = max(self._path, 3 * BUSY_PATH)
        self._since_s += self.layout.bin_s
        reaction_s = self.info.get("reaction_s", 0)
        recent = self._since_s < BOUNCE_S + reaction_s
        in_use = self._path > BUSY_PATH or not self._told
        motion, odds = MOVING if self._speed > 0.1 or not self._told else STILL, LET_GO
        if self._fades and self.clicked and self._told:
            if self._speed > 0.2:
                motion, odds = CARRYING, LET_GO_CARRYING
            elif recent:
                motion, odds = MOVING, LET_GO_SOON
        belief = self._follower.step(z, self._chances[in_use, motion])
        held, before = float(belief[SQUEEZE:RELEASE].sum()), self.clicked
        self.in_transition = belief[SQUEEZE:HELD].sum() > 0.25
        # Nobody can answer a press or a release before they have seen it, so a change that soon is a bounce.
        press = not recent and held > _odds(self.click_threshold) * (1 - held)
        release = self._since_s > reaction_s and 1 - held > odds * _odds(self.release_threshold) * held
        if self._switch(press, release) != before:
            self._since_s = 0.0
        return Decode(self.clicked, np.array([held]))


def _transients(clicked: Array) -> Array:
    """Steps x (steps since a squeeze, steps since a release)."""
    changes = np.pad(np.diff(clicked.astype(int), prepend=int(clicked[0])), TAPS)
    lagged = [changes[TAPS + LEAD - lag :][: len(clicked)] for lag in range(TAPS)]
    return np.column_stack([column == sign for sign in (1, -1) for column in lagged])
