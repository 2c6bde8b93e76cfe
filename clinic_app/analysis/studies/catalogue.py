"""Studies by name."""

from collections.abc import Sequence

from clinic_app.analysis.studies.components import component_study
from clinic_app.analysis.studies.sweep import Findings, Sweep
from clinic_app.analysis.studies.trade_off import trade_off_study
from clinic_app.analysis.studies.window import window_study
from clinic_app.core.recording import Recording
from clinic_app.decoders.base import Decoder

DEFAULT_DECODERS = {"window": ["poisson"], "trade-off": ["svm", "dnn"], "components": []}
TASKS = {"window": "delay", "trade-off": "hand-cues", "components": "center-out"}  # Whose blocks suit each.


def run_study(
    name: str,
    decoders: Sequence[Decoder],
    recordings: Sequence[Recording],
    sweep: Sweep,
    excluded: Sequence[int] = (),
) -> Findings:
    if name == "window":
        return window_study(decoders[0], recordings, sweep, excluded)
    if name == "trade-off":
        return trade_off_study(decoders, recordings, sweep, excluded)
    return component_study(recordings, sweep, excluded)
