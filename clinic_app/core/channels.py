"""What a channel carries. Files and live sources judge it in the same way."""

import re
from typing import Literal, get_args

SignalKind = Literal["spikes", "lfp", "ecog", "eeg", "meg", "emg"]
# `unknown` is a channel about which nothing is said, and which is taken to be signal.
ChannelType = SignalKind | Literal["unknown", "trigger", "analog", "noise", "index", "behaviour", "other"]

SIGNAL_KINDS: tuple[SignalKind, ...] = get_args(SignalKind)
NOT_NEURAL = {
    "trigger": "triggers",
    "analog": "analog inputs",
    "noise": "noise units",
    "index": "times or counters",
    "behaviour": "behaviour",
    "other": "other sensors",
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
    "behaviour": r"[va]?[xyz]|(\w+ )?(targets?|goal|speed|vel|velocity|pos|position|acc|accel\w*|gyro?\w*|force|torque"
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


def is_neural(kind: str) -> bool:
    return kind not in NOT_NEURAL


def _first(patterns: dict[ChannelType, str], text: str) -> ChannelType:
    return next((kind for kind, pattern in patterns.items() if re.fullmatch(pattern, text)), "unknown")
