"""Whether a model may be used. Training, sessions, the home mode and plans all ask here."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.words import days_ago
from clinic_app.decoders.base import Decoder

RECENT = timedelta(hours=12)
VERDICT_WORDS = {"good": "good", "weak": "usable", "unusable": "not usable", "untested": "never tested"}

# `session`: trained in this one. `chosen`: a file that somebody named. `stored`: the participant's latest,
# which nobody asked for. `home`: the tablet's, which its own daily check tests.
Origin = Literal["session", "chosen", "stored", "home"]


class ModelRefused(UserError):
    """There is a model of that name, but it must not act."""


@dataclass(frozen=True)
class Check:
    """How a model did on today's signal, in a sentence."""

    passed: bool
    finding: str
    good: bool = False  # It did well on cues, so a calibration would add little.


@dataclass(frozen=True)
class Standing:
    decoder: str
    origin: Origin
    verdict: str  # Of its own test at training; a key of `VERDICT_WORDS`.
    date: datetime  # Of its calibration, or else of its file.
    simulated: bool
    check: Check | None = None

    @property
    def older(self) -> bool:
        """Whether it must pass a check on today's signal before it acts."""
        aged = not timedelta(minutes=-5) < datetime.now().astimezone() - self.date < RECENT
        return self.origin == "stored" or (self.origin == "chosen" and aged)

    @property
    def refusal(self) -> str:
        """Why it must not act; empty if it may."""
        if self.verdict == "unusable":
            return f"The {self.decoder} model was judged unusable in its test, so it is never used. Train it again."
        if self.check is None:
            return f"{self.description} It has not been checked on today's signal yet." if self.older else ""
        return "" if self.check.passed else f"{self.description} Calibrate and train again."

    @property
    def description(self) -> str:
        when = f"from {self.date.astimezone():%Y-%m-%d %H:%M} ({days_ago(self.date)})"
        when = "trained in this session" if self.origin == "session" else when
        parts = [self.decoder, when, *["simulated"] * self.simulated, VERDICT_WORDS[self.verdict]]
        return f"Model {', '.join(parts)}.{f' {self.check.finding}' if self.check else ''}"

    def to_json(self) -> Json:
        return {
            "decoder": self.decoder,
            "origin": self.origin,
            "verdict": self.verdict,
            "date": self.date.isoformat(timespec="seconds"),
            "check": self.check and self.check.finding,
        }


def verdict_of(decoder: Decoder) -> str:
    """A verdict that this release does not know cannot vouch for a model."""
    validation = decoder.info.get("validation")
    verdict = str(validation.get("verdict")) if isinstance(validation, dict) else "untested"
    return verdict if verdict in VERDICT_WORDS else "unusable"


def may_keep(decoder: Decoder) -> bool:
    return verdict_of(decoder) != "unusable"


def may_turn_up(decoder: Decoder, simulated: bool) -> bool:
    """Whether it can be offered unasked. A model of the simulator never turns up for a real signal."""
    return may_keep(decoder) and decoder.info["simulated"] == simulated


def standing_of(decoder: Decoder, path: Path, origin: Origin) -> Standing:
    try:
        date = datetime.fromisoformat(decoder.info["calibrated"]).astimezone()
    except (KeyError, TypeError, ValueError, OverflowError):
        date = datetime.fromtimestamp(path.stat().st_mtime).astimezone()
    return Standing(decoder.name, origin, verdict_of(decoder), date, decoder.info["simulated"])
