"""Intan and Open Ephys, through neo."""

import logging
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.channels import channel_type
from clinic_app.core.units import standard_unit
from clinic_app.formats.events import PULSE_S
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream, markers, texts_of, unread

_DECLARED = {
    "digital|sync": "trigger",
    r"auxiliary|adc|dac|aux\b": "analog",
    "supply|temp|stim|dc amp": "temperature",
}


def streams(path: Path, settings: FileSettings) -> list[Stream]:
    from neo import rawio

    suffix = path.suffix.lower()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if suffix in (".rhd", ".rhs"):
            reader = rawio.IntanRawIO(str(path))
        else:
            reader = (rawio.OpenEphysBinaryRawIO if suffix == ".oebin" else rawio.OpenEphysRawIO)(
                str(path.parent)
            )
        reader.logger.setLevel(logging.ERROR)
        reader.parse_header()
        signals = [_signal(reader, index) for index in range(reader.signal_streams_count())]
        found = [*signals, *(_events(reader, index) for index in range(reader.event_channels_count()))]
    return found + [unread("spikes", "Spikes that Open Ephys detected are not read.")] * bool(
        reader.spike_channels_count()
    )


def _signal(reader: Any, index: int) -> Stream:
    description, every = reader.header["signal_streams"][index], reader.header["signal_channels"]
    channels, segments = every[every["stream_id"] == description["id"]], range(reader.segment_count(0))
    edges = np.cumsum([0, *(reader.get_signal_size(0, segment, index) for segment in segments)]).tolist()
    starts_s = [float(reader.get_signal_t_start(0, segment, index)) for segment in segments]

    def read(start: int, stop: int) -> Array:
        spans = [(s, max(start - edges[s], 0), min(stop, edges[s + 1]) - edges[s]) for s in segments]
        return np.vstack([reader.get_analogsignal_chunk(0, s, a, b, index) for s, a, b in spans if b > a])

    name, units = str(description["name"]), [standard_unit(str(unit)) for unit in channels["units"]]
    declared = next((kind for words, kind in _DECLARED.items() if re.search(words, name.casefold())), "")
    factors = np.array([factor for _, factor in units])
    return Stream(
        name,
        "signal",
        tuple(map(str, channels["name"])),
        edges[-1],
        float(reader.get_signal_sampling_rate(index)),
        read,
        start_s=starts_s[0],
        resumes=tuple(zip(edges[1:-1], starts_s[1:], strict=True)),
        unit=units[0][0],
        scale=channels["gain"] * factors,
        offset=channels["offset"] * factors,
        types=tuple(channel_type(str(label), declared) for label in channels["name"]),
    )


def _events(reader: Any, index: int) -> Stream:
    times_s, lasts_s, texts = [], [], []
    for segment in range(reader.segment_count(0)):
        stamps, durations, labels = reader.get_event_timestamps(0, segment, index)
        if stamps is not None and len(stamps):
            times_s += reader.rescale_event_timestamp(stamps, "float64", index).tolist()
            own = (
                np.zeros(len(stamps))
                if durations is None
                else reader.rescale_epoch_duration(durations, "float64", index)
            )
            lasts_s += np.where(own > PULSE_S, own, 0).tolist()
            texts += texts_of(np.asarray(labels)).tolist()
    return markers(
        str(reader.header["event_channels"]["name"][index]),
        np.array(times_s),
        texts,
        np.add(times_s, lasts_s),
    )
