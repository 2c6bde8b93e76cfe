"""EDF, BDF, GDF, BrainVision and FIF, through MNE."""

import logging
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.channels import ChannelType, channel_type, is_neural, main_kind
from clinic_app.core.units import MICROVOLTS, standard_unit
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream, markers

_MEG = {"mag": ("fT", 1e15), "grad": ("fT/cm", 1e13)}
_CUT = "file size|truncated|Invalid tag|outside (the )?data range"


def streams(path: Path, settings: FileSettings) -> list[Stream]:
    import mne

    logging.getLogger("mne").disabled = True  # It writes to standard output.
    suffix = path.name.lower().removesuffix(".gz").rpartition(".")[2]
    if suffix in ("vmrk", "eeg"):
        path, suffix = path.with_suffix(".vhdr"), "vhdr"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read = getattr(mne.io, f"read_raw_{'brainvision' if suffix == 'vhdr' else suffix}")
        raw = read(path, **({"allow_maxshield": "yes"} if suffix == "fif" else {}))
        resumes, mixed = _edf_records(path, raw.info["sfreq"]) if suffix in ("edf", "bdf") else ((), False)
        if mixed:  # Slower channels are resampled, which a piece at a time would leave steps.
            raw.load_data()
        annotations = mne.read_annotations(path) if resumes else raw.annotations
    notes = [f"The file may be cut short: {w.message}" for w in caught if re.search(_CUT, str(w.message))]
    notes += ["Its slower channels were resampled to the rate of the fastest."] * mixed
    starts_s, stops_s = annotations.onset, annotations.onset + annotations.duration
    texts = np.array(list(annotations.description), str)
    bad = np.char.startswith(np.char.lower(texts), "bad")
    found = [
        replace(
            stream, resumes=resumes, invalid_s=np.column_stack([starts_s, stops_s])[bad], notes=tuple(notes)
        )
        for stream in _signals(raw, typed=suffix == "fif", scaled=suffix in ("fif", "vhdr"))
    ]
    if (~bad).any():
        lasting = annotations.duration > 1.5 / raw.info["sfreq"]
        found.append(
            markers(
                "annotations",
                starts_s[~bad],
                texts[~bad].tolist(),
                np.where(lasting, stops_s, starts_s)[~bad],
            )
        )
    return found


def _signals(raw: Any, typed: bool, scaled: bool) -> list[Stream]:
    """A stream for each unit. Only FIF has types: elsewhere MNE calls whatever it does not know EEG."""
    groups: dict[tuple[str, str], list[tuple[int, ChannelType, float]]] = {}
    units = getattr(raw, "_orig_units", None)  # The only place where MNE keeps them.
    for place, (name, declared) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True)):
        kind = channel_type(name, declared if typed or declared != "eeg" else "")
        kind = "bad" if name in raw.info["bads"] else "other" if typed and kind == "unknown" else kind
        is_signal = is_neural(kind) or kind == "bad"
        stated = units.get(name, "") if units and not typed else "V" * is_signal
        unit, factor = _MEG.get(declared) or (("", 1.0) if declared == "stim" else standard_unit(stated))
        if unit == MICROVOLTS and (scaled or factor >= 1):  # MNE has made volts of it.
            factor = 1e6
        group = "triggers" if declared == "stim" else declared if declared in _MEG else ""
        groups.setdefault((group, unit), []).append((place, kind, factor))
    found: list[Stream] = []
    for (group, unit), members in groups.items():
        places, kinds, factors = map(list, zip(*members, strict=True))
        name = group or main_kind(kinds) or ("signal" if any(map(is_neural, kinds)) else "other")
        found.append(
            Stream(
                f"{name} {len(found) + 1}" if name in [stream.name for stream in found] else name,
                "signal",
                tuple(raw.ch_names[place] for place in places),
                int(raw.n_times),
                float(raw.info["sfreq"]),
                lambda start, stop, own=places: raw.get_data(own, start, stop).T,  # type: ignore[misc]
                start_s=float(raw.first_time),
                unit=unit,
                scale=np.array(factors),
                types=tuple(kinds),
                usual_feature="slow-band" if group in _MEG else "band-power",
            )
        )
    return found


def _edf_records(path: Path, rate_hz: float) -> tuple[tuple[tuple[int, float], ...], bool]:
    """Where a discontinuous file resumes, which MNE ignores, and whether its channels differ in rate."""
    data = np.memmap(path, np.uint8, "r")

    def field(start: int, size: int) -> str:
        return bytes(data[start : start + size]).decode("latin-1").strip("\0 ")

    count, width = int(field(252, 4)), 3 if path.suffix.lower() == ".bdf" else 2
    sizes = [int(field(256 + 216 * count + 8 * n, 8)) for n in range(count)]
    noting = [n for n in range(count) if field(256 + 16 * n, 16).endswith("DF Annotations")]
    own = {size for n, size in enumerate(sizes) if n not in noting}
    if not noting or not field(192, 5).endswith("+D"):
        return (), len(own) > 1
    places = range(256 * (count + 1) + width * sum(sizes[: noting[0]]), len(data), width * sum(sizes))
    starts_s = np.array([float(field(at, 32).partition("\x14")[0]) for at in places])
    late = np.flatnonzero(np.abs(np.diff(starts_s) - max(own) / rate_hz) > 1 / rate_hz) + 1
    return tuple((int(n) * max(own), float(starts_s[n] - starts_s[0])) for n in late), len(own) > 1
