"""The studies of one calibration, by name."""

from collections.abc import Sequence

from clinic_app.analysis.studies.components import component_study
from clinic_app.analysis.studies.span import span_study
from clinic_app.analysis.studies.sweep import Findings, Sweep
from clinic_app.analysis.studies.trade_off import trade_off_study
from clinic_app.analysis.studies.window import window_study
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.registry import decoder_type
from clinic_app.training.preparation import Prepared

DEFAULT_DECODERS = {
    "window": ["poisson"],
    "trade-off": ["svm", "dnn"],
    "components": [],
    "span": ["linear", "kalman", "hybrid-kalman"],
}
# Whose blocks suit each. Any other study takes the blocks that the session trained its decoder on.
TASKS = {"window": "delay", "trade-off": "hand-cues", "components": "center-out"}


def usual_decoders(study: str, recording: Recording) -> list[str]:
    if study == "window" and not decoder_type("poisson").applies_to(recording):
        return ["gaussian"]
    return DEFAULT_DECODERS[study]


def run_study(name: str, decoders: Sequence[Decoder], prepared: Prepared, sweep: Sweep) -> Findings:
    if name == "window":
        return window_study(decoders[0], prepared.recordings, sweep, prepared.excluded)
    if name == "trade-off":
        return trade_off_study(decoders, prepared, sweep)
    if name == "span":
        return span_study(decoders, prepared, sweep)
    return component_study(prepared.recordings, sweep, prepared.excluded)
