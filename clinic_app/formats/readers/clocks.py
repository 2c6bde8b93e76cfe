"""Columns and variables that give times or a rate, known by their names."""

import re

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.table import column_key

_UNITS = {
    1.0: "s|secs?|seconds?",
    1e-3: "ms|msecs?|millis|milliseconds?",
    1e-6: "us|μs|usecs?|micros|microseconds?",
    1e-9: "ns|nanoseconds?",
}
_UNIT = "|".join(_UNITS.values())
_TIME = re.compile(
    rf"(?:\w+_)?(?:t|times?|time_?stamps?|time_?frame|timevec|elapsed)(?:_?(?:in_)?({_UNIT}))?|({_UNIT})"
)
_RATE = re.compile(r"rate_hz|fs|sr|srate|sfreq|fsample|(sample|sampling)_?(rate|freq|frequency)(_hz)?")
_PERIOD = re.compile(rf"bin_?({_UNIT})|(?:bin_?(?:size|width)|dt)(?:_?({_UNIT}))?")


def _key(name: str) -> str:
    return column_key(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", name))


def is_time(name: str) -> bool:
    return bool(_TIME.fullmatch(_key(name))) and _key(name) not in ("s", "us", "ns")


def stated_factor(name: str, pattern: re.Pattern[str] = _TIME) -> float | None:
    """The seconds in one of its units, if the name says."""
    match = pattern.fullmatch(_key(name))
    unit = next(filter(None, match.groups()), "") if match else ""
    return next((factor for factor, spellings in _UNITS.items() if re.fullmatch(spellings, unit)), None)


def in_seconds(name: str, values: Array, rate_hz: float | None = None) -> tuple[Array | None, list[str]]:
    """The stamps and a sentence if their unit is a guess. None if they do not rise, or only count the rows."""
    values, factor = np.asarray(values, float), stated_factor(name.rpartition(".")[2])
    steps = np.diff(values[np.abs(values) < 1e100])
    if factor is not None:
        return values * factor, []
    if (
        not len(steps)
        or np.mean(steps >= 0) < 0.8
        or not steps.max() > 0
        or (np.all(steps == 1) and not rate_hz)
    ):
        return None, []
    step = float(np.median(steps)) if np.median(steps) > 0.2 * steps.mean() else float(steps.mean())
    fitting = [f for f in _UNITS if rate_hz and 0.5 < step * f * rate_hz < 2]
    if np.all(steps == 1) and not fitting:
        return None, []
    factor = next(iter(fitting or [f for f in _UNITS if step * f < 1]), 1.0)
    unit = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}[factor]
    return values * factor, [f"Guessed that '{name}' gives the times, in {unit}."]


def rate_in(name: str, value: float) -> tuple[float | None, list[str]]:
    """The rate that a single number gives, if it is named like a rate or a bin width."""
    last = name.rpartition(".")[2]
    if not 0 < value < np.inf or not (_RATE.fullmatch(_key(last)) or is_period(last)):
        return None, []
    if not is_period(last):
        return value, []
    if factor := stated_factor(last, _PERIOD):
        return 1 / (value * factor), []
    unit, factor = ("milliseconds", 1e-3) if value >= 1 else ("seconds", 1.0)
    return 1 / (value * factor), [f"Guessed that '{name}' is the width of a row, in {unit}."]


def is_period(name: str) -> bool:
    return bool(_PERIOD.fullmatch(_key(name.rpartition(".")[2])))
