"""BCI2000's `.dat`. It is read here: neo 0.14 cuts a gain of 0.008 to 0 and loses 8-bit states, and MNE 1.13 ignores gains."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.recording import numbered_channels
from clinic_app.core.units import MICROVOLTS, standard_unit
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream, markers, rows_of

MAX_HEADER_BYTES = 16 << 20
CUE_STATES = ("StimulusCode", "TargetCode")
_SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}


def streams(path: Path, settings: FileSettings) -> list[Stream]:
    data = np.memmap(path, np.uint8, "r")
    first = dict(
        re.findall(r"(\w+)=\s*(\S+)", bytes(data[:200]).decode("latin-1").partition("\n")[0].casefold())
    )
    if (
        not {"headerlen", "sourcech", "statevectorlen"} <= first.keys()
        or int(first["headerlen"]) > MAX_HEADER_BYTES
    ):
        raise ValueError("it has no BCI2000 header. For Open Ephys, open structure.oebin")
    start, count = int(first["headerlen"]), int(first["sourcech"])
    header = bytes(data[:start]).decode("latin-1")
    row = np.dtype(
        [
            ("values", _SAMPLE_TYPES[first.get("dataformat", "int16")], (count,)),
            ("states", "u1", (int(first["statevectorlen"]),)),
        ]
    )
    samples, left = divmod(len(data) - start, row.itemsize)
    rows = data[start : len(data) - left].view(row)
    rate, unit = _quantity(_parameter(header, "SamplingRate")[0])
    rate_hz = rate * (1000 if unit.casefold() == "khz" else 1)
    gains, offsets, names = (
        _listed(header, name, count) for name in ("SourceChGain", "SourceChOffset", "ChannelNames")
    )
    scale = np.array(
        [size * standard_unit(unit.replace("mu", "u"))[1] for size, unit in map(_quantity, gains)]
        or [1.0] * count
    )
    signal = Stream(
        "signal",
        "signal",
        tuple(map(unquote, names)) or numbered_channels(count),
        samples,
        rate_hz,
        rows_of(rows["values"]),
        unit=MICROVOLTS if gains else "",
        scale=scale,
        offset=-scale * ([_quantity(offset)[0] for offset in offsets] or 0),
        usual_feature="band-power",
        notes=("The file was cut short in the middle of a sample.",) * bool(left),
    )
    states = re.findall(r"(?m)^(\w+) (\d+) \d+ (\d+) (\d+)\s*$", header.partition("[ Parameter")[0])
    return [
        signal,
        *(
            _state(name, _bits(rows["states"], *map(int, place)), rate_hz)
            for name, *place in states
            if samples
        ),
    ]


def _parameter(header: str, name: str) -> list[str]:
    found = re.search(rf"(?m)^\S+ \S+ {name}= *(.*?)(//|$)", header)
    return found[1].split() if found else []


def _listed(header: str, name: str, count: int) -> list[str]:
    """One for each channel, or none. A list starts with its length, or with its entries' labels in braces."""
    words = _parameter(header, name) or ["0"]
    start = words.index("}") + 1 if words[0] == "{" else 1
    length = start - 2 if words[0] == "{" else int(words[0])
    return words[start : start + count] if length >= count else []


def _quantity(text: str) -> tuple[float, str]:
    number, unit = re.findall(r"^([-+]?[\d.]+(?:e[-+]?\d+)?)(.*)", text, re.I)[0]
    return float(number), unit


def _bits(vectors: Array, length: int, byte: int, bit: int) -> Array:
    own = vectors[:, byte : byte + (bit + length + 7) // 8].astype(np.int64)
    return np.asarray((own << 8 * np.arange(own.shape[1])).sum(axis=1) >> bit & ((1 << min(length, 62)) - 1))


def _state(name: str, values: Array, rate_hz: float) -> Stream:
    """A cue's state gives markers, with 0 for no cue. Any other is a signal, which may be behaviour."""
    if name not in CUE_STATES:
        return Stream(
            name, "signal", (name,), len(values), rate_hz, rows_of(values), types=("other",), spare=True
        )
    edges = np.flatnonzero(np.diff(values, prepend=0, append=0))
    on = np.flatnonzero(values[edges[:-1]])
    return markers(name, edges[on] / rate_hz, values[edges[on]].astype(str).tolist(), edges[on + 1] / rate_hz)
