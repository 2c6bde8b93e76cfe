"""What a channel carries. Files and live sources judge it in the same way."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import numbered_channels
from clinic_app.core.settings import unknown
from clinic_app.core.units import standard_unit
from clinic_app.core.words import listed

SignalKind = Literal["spikes", "lfp", "ecog", "eeg", "meg", "emg"]
# `unknown` is a channel about which nothing is said, and which is taken to be signal.
ChannelType = (
    SignalKind | Literal["unknown", "trigger", "analog", "noise", "index", "behaviour", "other", "bad"]
)

SIGNAL_KINDS: tuple[SignalKind, ...] = get_args(SignalKind)
FIELD_KINDS = tuple(kind for kind in SIGNAL_KINDS if kind != "spikes")
SIGNAL_TITLES = {
    "spikes": "Spikes, from an implanted array",
    "lfp": "Local field potentials",
    "ecog": "ECoG",
    "eeg": "EEG",
    "meg": "MEG",
    "emg": "EMG, from muscles",
}
NOT_NEURAL = {
    "trigger": "triggers",
    "analog": "analog inputs",
    "noise": "noise units",
    "index": "times or counters",
    "behaviour": "behaviour",
    "other": "other sensors",
    "bad": "marked bad in the file",
}

_DECLARED: dict[ChannelType, str] = {
    "spikes": r"spikes?|units?|mua",
    "lfp": r"lfp|dbs|seeg",
    "ecog": r"ecog|ieeg",
    "eeg": r"eeg|csd",
    "meg": r"meg\w*|mag|grad",
    "emg": r"emg",
    "trigger": r"stim\w*|trig\w*|trg|markers?|events?|status|digital\w*|ttl|sync",
    "analog": r"aux\w*|analog\w*|adc|misc",
    "index": r"counter|time\w*|index",
    "behaviour": r"mocap|position\w*|orientation\w*|gaze|eye\w*|pupil\w*|force|acc\w*|gyr\w*",
    "other": r"[hv]?eog|e[ck]g|resp\w*|gsr|eda|ppg|bio|temp\w*|impedance|battery|ref_meg|chpi|syst|ias|exci",
}
# Matched against a name's words, so that `target_x`, `TargetX` and `target x` are alike.
_NAMED: dict[ChannelType, str] = {
    "index": r"|unnamed.*|(\w+ )?(index|idx|counter|timestamps?|time ?stamps?)( \w+)*|(\w+ )?time( m?s| us| sec\w*)?"
    r"|t( m?s)?|(sample|row|bin|frame|packet|package|block|run|session|trial|epoch)( (num\w*|no|id|count))?|seconds?|date",
    "trigger": r"(trg|trig\w*|sti|stim|stimulus|status|markers?|events?|ttl|sync|digital|din|dout|photo ?diode|annotations?)( \w+)*",
    "analog": r"(ainp|aux|analog|adc|ain)( \w+)*",
    "behaviour": r"[va]?[xyz]|(\w+ )?(targets?|goal|speed|vel|velocity|pos|position|acc|accel\w*|gyro?\w*|force|torque|mov|movement|grip"
    r"|angle|kinematics?|cursor|joystick|gaze|pupil|reward|cue|condition|class|labels?|outcome|direction|success|phase)"
    r"( \w+)*|(hand|finger|wrist|eye|mouse) [va]?[xyz]|(vel|pos|target)[xyz]",
    "other": r"([hv]?eog\w?|e[ck]g|resp\w*|gsr|eda|ppg|temp|temperature|battery|impedance|validation|other)( \w+)*",
    "emg": r"emg( \w+)*",
    "ecog": r"ecog( \w+)*",
    "lfp": r"lfp( \w+)*",
    "eeg": r"eeg( \w+)*",
    "meg": r"meg( \w+)*",
}


def channel_type(name: str, declared: str = "") -> ChannelType:
    """From the type that a file or a sender declares, and from the name.

    A name such as `TRG` outweighs a declared `EEG`, since many programs give every channel the same type.
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[XYZ]$)|(?<=[A-Za-z])(?=\d)", " ", name)
    named = _first(_NAMED, " ".join(re.findall(r"[^\W_]+", spaced)).casefold())
    stated = _first(_DECLARED, declared.strip().casefold())
    return named if stated == "unknown" or (named in NOT_NEURAL and stated not in NOT_NEURAL) else stated


class Described(NamedTuple):
    names: tuple[str, ...]
    types: tuple[ChannelType, ...]
    unit: str  # Of the neural channels, after each is multiplied by its factor.
    factors: Array


def describe_channels(
    count: int, labels: Sequence[str], kinds: Sequence[str], units: Sequence[str], stream_kind: str
) -> Described:
    """From an LSL stream's description, live or in a file. Any part of that may be missing."""
    names = tuple(labels) if len(labels) == count and all(labels) else numbered_channels(count)
    kinds = kinds if len(kinds) == count else [""] * count
    types = tuple(channel_type(name, kind or stream_kind) for name, kind in zip(names, kinds, strict=True))
    standard = [standard_unit(unit) for unit in (units if len(units) == count else [*units, ""][:1] * count)]
    unit = next(
        (unit for (unit, _), kind in zip(standard, types, strict=True) if is_neural(kind)),
        standard[0][0] if count else "",
    )
    return Described(names, types, unit, np.array([factor for _, factor in standard]))


def is_neural(kind: str) -> bool:
    return kind not in NOT_NEURAL


def main_kind(types: Sequence[str]) -> str:
    """The commonest kind of signal that the channels are said to carry; empty if most do not say."""
    counts = Counter(kind for kind in types if is_neural(kind))
    return next((kind for kind, _ in counts.most_common(1) if kind != "unknown"), "")


def places(names: Sequence[str], wanted: Collection[str]) -> list[int]:
    """Where these channels are, in any letter case."""
    found = {name.casefold(): place for place, name in enumerate(names)}
    for name in wanted:
        if name.casefold() not in found:
            raise unknown("channel", name, names)
    return [found[name.casefold()] for name in wanted]


def not_signal(names: Sequence[str], types: Sequence[str], signal: str = "") -> dict[int, str]:
    """The channels that a decoder must not see, each with what it is. `signal` is the kind that was asked for."""
    wanted = signal if signal in types else ""
    found = {}
    for place, kind in enumerate(types):
        if not is_neural(kind):
            found[place] = NOT_NEURAL[kind]
        elif wanted and kind not in (wanted, "unknown"):
            found[place] = f"{kind.upper()}, not {wanted.upper()}"
        elif kind == "emg" and not wanted and main_kind(types) != "emg":
            found[place] = "muscles"
    stems = {p: re.sub(r"\d+", "#", name.casefold()) for p, name in enumerate(names) if p not in found}
    usual, count = next(iter(Counter(stems.values()).most_common(1)), ("", 0))
    if "#" in usual and count >= max(4, 0.75 * len(stems)):
        odd = (place for place, stem in stems.items() if "#" not in stem and types[place] == "unknown")
        found |= dict.fromkeys(odd, "a guess, as they are not named like the rest")
    return found


def left_out_note(names: Sequence[str], reasons: dict[int, str]) -> str:
    groups = [
        f"{listed([names[place] for place in sorted(reasons) if reasons[place] == why], 8)} ({why})"
        for why in dict.fromkeys(reasons.values())
    ]
    return f"Left out of the signal: {'; '.join(groups)}."


def _first(patterns: dict[ChannelType, str], text: str) -> ChannelType:
    return next((kind for kind, pattern in patterns.items() if re.fullmatch(pattern, text)), "unknown")
