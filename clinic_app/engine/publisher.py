"""Decodes and task markers as LSL outlets, so that LabRecorder can record them beside other instruments."""

import json
import math
from typing import Any

from clinic_app.core.lsl import pylsl
from clinic_app.engine.plan import PublishSettings

CHANNELS = ("vx", "vy", "click", "moving")
_UNMARKED = ("noise", "armed")  # Long, and of no use as a marker.


class Publisher:
    """The outlets last for the whole session. They are irregular, because they pause between blocks."""

    def __init__(self, settings: PublishSettings, simulated: bool) -> None:
        self._decodes = (
            _outlet(f"{settings.name}-decodes", "Control", CHANNELS, "double64", simulated)
            if settings.decodes
            else None
        )
        self._markers = (
            _outlet(f"{settings.name}-markers", "Markers", ("event",), "string", simulated)
            if settings.markers
            else None
        )
        self._label = ""

    def decoded(self, outputs: dict[str, Any], time_s: float, step: str) -> None:
        """What a block does not decode is NaN. A decoded movement is a marker whenever it changes."""
        if self._decodes:
            states = [float(outputs.get(f"decoded_{kind}", math.nan)) for kind in CHANNELS[2:]]
            self._decodes.push_sample(
                [*outputs.get("decoded_velocity", (math.nan, math.nan)), *states], time_s
            )
        if (label := outputs.get("decoded_label", "")) != self._label:
            self._label = label
            self.mark({"event": "decoded", "label": label, "time_s": time_s}, step)

    def mark(self, event: dict[str, Any], step: str) -> None:
        if self._markers and event["event"] not in _UNMARKED:
            details = {key: value for key, value in event.items() if key not in ("time_s", "by")}
            self._markers.push_sample([json.dumps({"step": step, **details})], event["time_s"])


def _outlet(
    name: str, kind: str, labels: tuple[str, ...], sample_type: str, simulated: bool
) -> pylsl.StreamOutlet:
    info = pylsl.StreamInfo(name, kind, len(labels), pylsl.IRREGULAR_RATE, sample_type, name)
    info.set_channel_labels(list(labels))
    info.desc().append_child_value("simulated", str(simulated).lower())
    return pylsl.StreamOutlet(info)
