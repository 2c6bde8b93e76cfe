"""A protocol as it can run on the signal that was connected."""

import copy

from clinic_app.core.recording import Layout
from clinic_app.devices.source import SourceInfo
from clinic_app.features.settings import FIELD_FEATURES
from clinic_app.features.suiting import NO_STIMULATION, artifacts_handled
from clinic_app.protocols.loader import parse_protocol
from clinic_app.protocols.protocol import BlockStep, Protocol, StudyStep, TrainStep

_RAW_ONLY = (
    "reference",
    "bands_hz",
    "mains_hz",
    "polarity",
    "threshold_rms",
    "highpass_hz",
    "spike_band_hz",
    "slow_band_hz",
)


def for_signal(protocol: Protocol, source: SourceInfo, layout: Layout) -> tuple[Protocol, list[str]]:
    """Also gives a sentence for each change, and for settings that cannot apply."""
    document, notes = copy.deepcopy(protocol.document), []
    pairs = list(zip(protocol.steps, document["steps"], strict=True))
    stimulating = [table for step, table in pairs if isinstance(step, BlockStep) and step.stimulates]
    if stimulating and not artifacts_handled(layout.feature, source.signal):
        for table in stimulating:
            table["stimulate"] = False
        document["steps"] = [table for table in document["steps"] if table["do"] != "stimulation"]
        notes.append(f"{NO_STIMULATION} It moves the hand on the screen instead.")
    if layout.feature in FIELD_FEATURES:  # It has no counts.
        for step, table in pairs:
            if isinstance(step, TrainStep | StudyStep | BlockStep) and "poisson" in step.decoders:
                table["decoders"] = list(
                    dict.fromkeys(n.replace("poisson", "gaussian") for n in step.decoders)
                )
                notes.append("This signal has no spike counts, so gaussian takes the place of poisson.")
    idle = [
        f"features.{key}"
        for key in _RAW_ONLY
        if key in document.get("features", {}) and source.kind == "binned"
    ]
    notes += [f"This signal is binned already, so {', '.join(idle)} has no effect."] * bool(idle)
    return protocol if document == protocol.document else parse_protocol(document), list(dict.fromkeys(notes))
