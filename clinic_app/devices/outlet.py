"""Publishing a signal as an LSL stream."""

from clinic_app.core.lsl import pylsl
from clinic_app.devices.source import SourceInfo


def open_outlet(name: str, info: SourceInfo, sample_type: str = "double64") -> pylsl.StreamOutlet:
    """An outlet whose description lets a model check channels, units and features."""
    stream = pylsl.StreamInfo(name, "Neural", info.columns, info.rate_hz, sample_type, f"clinic-app-{name}")
    description = stream.desc()
    description.append_child_value("rows", info.kind)
    description.append_child_value("feature", info.feature)
    description.append_child_value("simulated", str(info.simulated).lower())
    description.append_child_value("bands", str(info.bands))
    channels = description.append_child("channels")
    for label in info.channels * info.bands:
        channels.append_child("channel").append_child_value("label", label).append_child_value(
            "unit", info.unit
        ).append_child_value("type", info.signal)
    return pylsl.StreamOutlet(stream, max_buffered=10)
