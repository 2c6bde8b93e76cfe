"""From a file's streams to a binned recording: which is which, features, and labels on the same bins."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import REST, TRUTH_COLUMNS, Layout, Recording
from clinic_app.core.settings import Settings, unknown
from clinic_app.features.settings import FeatureSettings
from clinic_app.formats.binned import MAX_RECORDING_BYTES, from_arrays
from clinic_app.formats.stream import Stream

PIECE_VALUES = 4_000_000
BROADBAND_FROM_HZ, BINNED_UP_TO_HZ = 2000, 100


class FileSettings(Settings):
    """Which stream or variable is which. One that is named as its role is found without being told."""

    features: str = ""
    velocity: str = ""
    position: str = ""
    label: str = ""
    click: str = ""
    moving: str = ""
    trial: str = ""
    rate_hz: float | None = Field(None, gt=0, le=1e6)  # For a file that does not state it.
    bin_s: float | None = Field(None, ge=0.001, le=1)
    # Auto: crossings from 2 kHz up, the slow band down to 100 Hz, and below that the rows as they are.
    feature: Literal["auto", "none", "crossings", "wavelet-power", "slow-band"] = "auto"
    polarity: Literal["negative", "positive", "both"] = "negative"
    # Thresholds follow the first second's noise, without its bursts or with them, or a model's own noise levels.
    noise: Literal["robust", "plain"] | tuple[float, ...] = "robust"
    marker_s: float | None = Field(None, gt=0)  # How long a marker's label lasts; by default, until the next.
    labelled_only: bool = True  # Leave out the bins that a velocity, click or label signal does not cover.


def named(streams: Sequence[Stream], name: str) -> Stream:
    found = [stream for stream in streams if stream.name.casefold() == name.casefold()]
    if not found:
        raise unknown("stream", name, [stream.name for stream in streams])
    if len(found) > 1:
        raise UserError(f"{len(found)} streams are named '{name}', so the name does not tell them apart.")
    return found[0]


def _by_role(streams: Sequence[Stream], settings: FileSettings, role: str) -> Stream | None:
    name = getattr(settings, role)
    return (
        named(streams, name)
        if name
        else next((s for s in streams if s.name.casefold() == role and s.samples), None)
    )


def neural_candidates(streams: Sequence[Stream]) -> list[Stream]:
    others = [
        s
        for s in streams
        if s.kind in ("signal", "spikes") and s.samples and s.name.casefold() not in TRUTH_COLUMNS
    ]
    return [stream for stream in others if stream.kind == "spikes" or stream.read(0, 1).dtype.kind in "biuf"]


def feature_stream(streams: Sequence[Stream], settings: FileSettings, path: Path) -> Stream:
    taken = [getattr(settings, role).casefold() for role in TRUTH_COLUMNS]
    candidates = [stream for stream in neural_candidates(streams) if stream.name.casefold() not in taken]
    stream = _by_role(streams, settings, "features") or (candidates[0] if len(candidates) == 1 else None)
    if stream is None and candidates:
        names = ", ".join(candidate.name for candidate in candidates[:12])
        raise UserError(f"{path} holds several signals ({names}). Say which with --set file.features=NAME.")
    if stream is None or stream.kind in ("markers", "video") or not stream.samples:
        raise UserError(f"{path} {nothing_usable([stream] if stream else streams)}")
    if stream.kind == "signal":
        rate_hz = settings.rate_hz or stream.rate_hz or (settings.bin_s and 1 / settings.bin_s)
        if not rate_hz:
            raise UserError(
                f"{path} gives no steady rate for '{stream.name}'. State it with --set file.rate_hz=RATE."
            )
        stream = replace(stream, rate_hz=rate_hz)
    return stream


def nothing_usable(streams: Sequence[Stream]) -> str:
    events = sum(stream.samples for stream in streams if stream.kind == "markers")
    if any(stream.kind == "video" for stream in streams):
        return "is a video, with no neural signal. 'clinic-app latency' measures movement in it."
    return f"holds {f'{events} events, but ' if events else ''}no spikes and no continuous signal to decode."


def feature_kind(stream: Stream, settings: FileSettings) -> str:
    """How a signal becomes features; `none` if its rows are features already."""
    if stream.layout or stream.kind == "spikes":
        return "none"
    rate_hz = stream.rate_hz or 0
    automatic = (
        "crossings" if rate_hz >= BROADBAND_FROM_HZ else "slow-band" if rate_hz > BINNED_UP_TO_HZ else "none"
    )
    return automatic if settings.feature == "auto" else settings.feature


def assemble(streams: Sequence[Stream], settings: FileSettings, path: Path, progress: Progress) -> Recording:
    source = feature_stream(streams, settings, path)
    if source.kind == "spikes":
        features, layout, times_s = _counted(source, settings.bin_s or 0.02)
    elif (kind := feature_kind(source, settings)) == "none":
        _check_size(source.samples, len(source.channels))
        layout = source.layout or Layout(source.channels, 1 / (source.rate_hz or 1), unit=source.unit)
        features, times_s = source.read(0, source.samples), source.times_at(np.arange(source.samples))
    else:
        features, layout, times_s = _extracted(source, kind, settings, progress)
    if not len(features):
        raise UserError(f"'{source.name}' in {path} has {source.samples} samples, too few for even one bin.")
    arrays: dict[str, Any] = {}
    covered = np.ones(len(features), bool)
    roles = {role: stream for role in TRUTH_COLUMNS if (stream := _by_role(streams, settings, role))}
    marked = [
        stream for stream in streams if stream.kind == "markers" and stream.samples and "/" not in stream.name
    ]
    if "label" not in roles and len(marked) == 1 and not source.layout:
        roles["label" if any(marked[0].read(0, marked[0].samples)) else "trial"] = marked[0]
    for role, stream in roles.items():
        if stream.kind == "markers":
            arrays = _from_markers(role, stream, times_s, settings) | arrays
        else:
            arrays[role], near = _sampled(stream, times_s, source.rate_hz, layout.bin_s)
            covered &= near
    if "velocity" in roles:
        arrays["velocity_unit"] = roles["velocity"].unit
    kept = covered if settings.labelled_only else slice(None)
    arrays = {name: values if isinstance(values, str) else values[kept] for name, values in arrays.items()}
    given = {"features": features[kept], **vars(layout), "simulated": source.simulated, **arrays}
    return replace(
        from_arrays(given, path),
        layout=layout,
        cued=source.cued,
        time_s=times_s[kept] if source.cued else None,
    )


def _check_size(bins: float, columns: int) -> None:
    if not bins * columns * 4 <= MAX_RECORDING_BYTES:
        raise UserError(
            f"The features would be over the limit of {MAX_RECORDING_BYTES >> 30} GB. Use longer bins."
        )


def _counted(stream: Stream, bin_s: float) -> tuple[Array, Layout, Array]:
    trains = [np.floor(train / bin_s + 1e-9) for train in stream.spikes_s]
    first, last = (pick(pick(train) for train in trains if len(train)) for pick in (min, max))
    _check_size(last - first + 1, len(trains))
    counts = np.column_stack(
        [
            np.bincount((t - first).astype(int), minlength=int(last - first + 1)).astype(np.int16)
            for t in trains
        ]
    )
    return (
        counts,
        Layout(stream.channels, bin_s, unit="counts"),
        (first + np.arange(len(counts)) + 0.5) * bin_s,
    )


def _extracted(
    stream: Stream, kind: str, settings: FileSettings, progress: Progress
) -> tuple[Array, Layout, Array]:
    """With the live extractors, a piece at a time. The first second also sets the thresholds."""
    from clinic_app.features.extractors import make_extractor
    from clinic_app.features.noise import kept_noise, noise_rms

    rate_hz, channels = stream.rate_hz or 1, len(stream.channels)
    bin_s = settings.bin_s or (0.1 if kind == "wavelet-power" else 0.02)
    method, trained = (settings.noise, ()) if isinstance(settings.noise, str) else ("robust", settings.noise)
    chosen = FeatureSettings.parse(
        {"kind": kind, "bin_s": bin_s, "polarity": settings.polarity, "noise": method}
    )

    def piece(start: int, count: int) -> Array:
        return stream.read(start, min(start + count, stream.samples)).reshape(-1, channels)

    noise = kept_noise(noise_rms(piece(0, round(rate_hz)), chosen, rate_hz) * stream.scale, trained)
    extractor = make_extractor(chosen, rate_hz, noise / stream.scale, None)
    _check_size(stream.samples / extractor.bin_samples, extractor.columns)
    pieces, step = [], max(1, PIECE_VALUES // channels)
    for start in range(0, stream.samples, step):
        progress(start / stream.samples, "Computing features")
        pieces.append(extractor.push(piece(start, step)))
    features = np.vstack(pieces) * (1 if extractor.unit else np.float32(stream.scale))
    layout = Layout(
        stream.channels,
        extractor.bin_s,
        kind,
        extractor.unit or stream.unit,
        extractor.bands,
        tuple(noise.tolist()),
    )
    return features, layout, stream.times_at((np.arange(len(features)) + 1) * extractor.bin_samples - 1)


def _sampled(stream: Stream, times_s: Array, rate_hz: float | None, bin_s: float) -> tuple[Array, Array]:
    """The nearest row to each bin, and whether it is near enough to count."""
    if stream.kind != "signal" or not stream.samples:
        raise UserError(f"'{stream.name}' has no rows of values.")
    _check_size(stream.samples, len(stream.channels))
    own_s, values = stream.times_at(np.arange(stream.samples), rate_hz), stream.read(0, stream.samples)
    nearest = np.searchsorted((own_s[1:] + own_s[:-1]) / 2, times_s)
    step_s = max(bin_s, float(np.median(np.diff(own_s))) if len(own_s) > 1 else 0)
    values = values[nearest] * stream.scale if stream.scale != 1 else values[nearest]
    return values, np.abs(own_s[nearest] - times_s) <= 0.6 * step_s


def _from_markers(role: str, stream: Stream, times_s: Array, settings: FileSettings) -> dict[str, Array]:
    if role not in ("label", "trial") or stream.times_s is None or not stream.samples:
        raise UserError(f"'{stream.name}' holds {stream.samples} markers, which cannot give the {role}.")
    order = np.argsort(stream.times_s, kind="stable")
    place = np.searchsorted(stream.times_s[order], times_s, side="right") - 1
    latest = order[np.maximum(place, 0)]
    stops_s = (
        stream.times_s + (settings.marker_s or np.inf)
        if stream.stops_s is None or settings.marker_s
        else stream.stops_s
    )
    inside = (place >= 0) & (times_s < stops_s[latest])
    trial = {"trial": np.where(inside, latest, -1)}
    texts = np.array([text[:80] for text in stream.read(0, stream.samples).tolist()])
    return trial | {"label": np.where(inside, texts[latest], REST)} if role == "label" else trial
