"""From the neural stream to bins of features that know their true times."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from clinic_app.core.arrays import Array, stretches
from clinic_app.core.channels import FIELD_KINDS, main_kind
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import GAP_S, Layout
from clinic_app.core.words import counted
from clinic_app.features.settings import FeatureSettings
from clinic_app.features.suiting import (
    BINNED_UP_TO_HZ,
    SPIKES_FROM_HZ,
    described,
    look_like_counts,
    recipe,
    suited,
)
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import MAX_RECORDING_BYTES, Stream
from clinic_app.formats.timeline import RATE_TOLERANCE

PIECE_VALUES = 4_000_000
SILENT_S, SILENT_SPIKES = (
    0.5,
    100,
)  # No spike for this long, where this many were due, means that none was kept.


@dataclass(frozen=True, eq=False)
class Bins:
    features: Array
    layout: Layout
    starts_s: Array
    at_s: Array  # The moment whose behaviour each bin goes with.
    rows: Array | None  # The stream's row at that moment; spikes have none.
    how: str  # What was done, as part of a sentence.
    notes: tuple[str, ...] = ()
    usable: Array | None = None

    def kept(self, mask: Array) -> "Bins":
        rows, usable = (None if values is None else values[mask] for values in (self.rows, self.usable))
        return replace(
            self,
            features=self.features[mask],
            starts_s=self.starts_s[mask],
            at_s=self.at_s[mask],
            rows=rows,
            usable=usable,
        )


def timed(stream: Stream, settings: FileSettings) -> Stream:
    """The stream with a timeline. The user's rate wins over the file's."""
    if stream.kind == "spikes":
        return stream
    stated_hz = stream.timeline.rate_hz if stream.timeline else None
    if settings.rate_hz:
        if stated_hz and math.isclose(stated_hz, settings.rate_hz, rel_tol=RATE_TOLERANCE):
            return replace(stream, rate_hz=settings.rate_hz, binned=False)
        notes = (
            [f"The file gives '{stream.name}' {stated_hz:g} Hz, but file.rate_hz is used."]
            if stated_hz
            else []
        )
        start_s = stream.timeline.span_s[0] if stream.timeline else stream.start_s
        return replace(
            stream,
            rate_hz=settings.rate_hz,
            times_s=None,
            start_s=start_s,
            binned=False,
            notes=(*stream.notes, *notes),
        )
    if stated_hz:
        return stream
    if settings.bin_s and settings.feature in ("auto", "none"):
        return replace(stream, rate_hz=1 / settings.bin_s, times_s=None, binned=True)
    raise UserError(
        f"The file gives no steady rate for '{stream.name}'. State it with --set file.rate_hz=RATE, "
        "or with --set file.bin_s=SECONDS if its rows are bins."
    )


def feature_kind(stream: Stream, settings: FileSettings) -> tuple[str, str]:
    """How a timed stream becomes features (`none` if its rows are features already), and a sentence if that is a guess."""
    if stream.kind == "spikes" or stream.own:
        return "none", ""
    rate_hz, others = stream.steady_hz, "file.signal or file.feature says otherwise."
    if settings.feature != "auto":
        return settings.feature, ""
    if settings.signal in FIELD_KINDS and (rate_hz > BINNED_UP_TO_HZ or stream.usual_feature):
        return "slow-band" if settings.signal == "meg" else "band-power", ""
    if stream.usual_feature and not settings.signal:
        return stream.usual_feature, f"Guessed {stream.usual_feature} for this kind of file; {others}"
    if rate_hz <= BINNED_UP_TO_HZ:
        return "none", ""
    if _are_counts(stream) and rate_hz <= 1000:
        return (
            "none",
            "" if stream.binned else "Guessed that the rows are spike counts, and left them unfiltered.",
        )
    if stream.binned:
        return "none", f"Guessed that the rows are features and not raw voltage; {others}"
    if rate_hz >= SPIKES_FROM_HZ or settings.signal:
        return "crossings", "" if settings.signal else f"Guessed from its rate that it holds spikes; {others}"
    return "slow-band", (
        "Guessed slow-band from its rate, which suits MEG. For EEG, ECoG or EMG, --set file.signal=eeg, ecog or emg "
        "gives band power, which usually decodes far better."
    )


def _are_counts(stream: Stream) -> bool:
    return look_like_counts(stream.values(0, max(1, 1_000_000 // len(stream.channels))))


def to_bins(
    stream: Stream, settings: FileSettings, progress: Progress, trained: Layout | None = None
) -> Bins:
    if stream.kind == "spikes":
        bins = _counted(stream, settings.bin_s or 0.02)
    else:
        kind, guess = feature_kind(stream, settings)
        bins = (
            _rows(stream, settings.bin_s)
            if kind == "none"
            else _extracted(stream, kind, settings, progress, trained)
        )
        bins = replace(bins, notes=(guess, *bins.notes))
    if not len(bins.features):
        raise UserError(f"'{stream.name}' has {stream.samples} samples, too few for even one bin.")
    if stream.invalid_s is not None and (bad := _within(bins.at_s, bins.at_s, stream.invalid_s)).any():
        note = (
            f"{counted(int(bad.sum()), 'bin')} that the file marks as bad are neither learnt from nor scored."
        )
        bins = replace(
            bins, usable=~bad if bins.usable is None else bins.usable & ~bad, notes=(*bins.notes, note)
        )
    return bins


def check_size(bins: float, columns: int) -> None:
    if not bins * columns * 4 <= MAX_RECORDING_BYTES:
        raise UserError(
            f"The features would be over the limit of {MAX_RECORDING_BYTES >> 30} GB. Use longer bins."
        )


def _counted(stream: Stream, bin_s: float) -> Bins:
    trains = [np.floor(train[np.isfinite(train)] / bin_s + 1e-9) for train in stream.spikes_s]
    if not any(map(len, trains)):
        raise UserError(f"The chosen units of '{stream.name}' have no spikes.")
    first, last = (pick(pick((t.min(), t.max())) for t in trains if len(t)) for pick in (min, max))
    check_size(last - first + 1, len(trains))
    size = int(last - first + 1)
    counts: Array = np.column_stack(
        [np.bincount((t - first).astype(int), minlength=size).astype(np.int16) for t in trains]
    )
    starts_s, notes, usable = (first + np.arange(size)) * bin_s, [], None
    centres_s, seen = starts_s + bin_s / 2, np.ones(size, bool)
    if stream.observed_s:
        touched = np.column_stack(
            [_within(starts_s + 1e-9, starts_s + bin_s - 1e-9, s) for s in stream.observed_s]
        )
        seen = np.asarray(touched.any(axis=1))
        if not touched[seen].all():  # A unit that nobody watched is dead for that time, not silent.
            counts = np.where(touched, counts, np.float32(np.nan))
        usable = _within(centres_s, centres_s, np.vstack(stream.observed_s))
        notes += [
            f"{counted(int((~seen).sum()), 'bin')} outside the units' observed intervals are left out."
        ] * (not seen.all())
    else:
        totals = counts.sum(axis=1)
        for span in stretches(totals == 0):
            bins = span.stop - span.start
            seen[span] = bins * bin_s < SILENT_S or bins * totals.mean() < SILENT_SPIKES
        notes += [
            f"No unit fires for {(~seen).sum() * bin_s:g} s in all. That time was guessed to be unobserved, and is left out."
        ] * (not seen.all())
    layout = Layout(stream.channels, bin_s, unit="counts")
    usable = None if usable is None or usable[seen].all() else usable
    return Bins(counts, layout, starts_s, centres_s, None, "spike counts", tuple(notes), usable).kept(seen)


def _within(from_s: Array, to_s: Array, spans_s: Array) -> Array:
    """Which of these rising stretches of time touch any of the spans."""
    steps = np.zeros(len(from_s) + 1, int)
    np.add.at(steps, np.searchsorted(to_s, spans_s[:, 0]), 1)
    np.add.at(steps, np.searchsorted(from_s, spans_s[:, 1], side="right"), -1)
    return np.asarray(np.cumsum(steps)[:-1] > 0)


def _unbroken(stream: Stream) -> list[slice]:
    """A few lost samples shift no later bin's time, and are not worth starting afresh for."""
    assert stream.timeline
    starts = stream.timeline.starts[1:-1]
    long = stream.times_at(starts) - stream.times_at(starts - 1) > GAP_S + 1 / stream.steady_hz
    return [slice(int(a), int(b)) for a, b in pairwise([0, *starts[long], stream.samples])]


def _pieces(stream: Stream, span: slice, multiple: int = 1) -> Iterator[tuple[int, int]]:
    step = max(1, PIECE_VALUES // len(stream.channels) // multiple) * multiple
    return ((start, min(start + step, span.stop)) for start in range(span.start, span.stop, step))


def _rows(stream: Stream, bin_s: float | None) -> Bins:
    """As they are, or several to a bin: counts are added, and anything else is averaged."""
    row_s = float(f"{1 / stream.steady_hz:.12g}")
    layout = stream.layout or Layout(stream.channels, row_s, unit=stream.unit)
    row_s = layout.bin_s if math.isclose(layout.bin_s, row_s, rel_tol=1e-9) else row_s
    each = round((bin_s or row_s) / row_s)
    if not math.isclose(each * row_s, bin_s or row_s, rel_tol=1e-3):
        raise UserError(
            f"The rows of '{stream.name}' are {row_s * 1000:g} ms apart, so file.bin_s must be a whole multiple of that. "
            "If the file's times are wrong, state the rate with --set file.rate_hz=RATE."
        )
    check_size(stream.samples / each, len(stream.channels))
    layout = replace(layout, bin_s=row_s if each == 1 else round(each * row_s, 12))
    if each == 1:
        rows = np.arange(stream.samples)
        times_s = stream.times_at(rows)
        return Bins(
            stream.values(0, stream.samples),
            layout,
            times_s,
            times_s,
            rows,
            "the rows as they are, unfiltered,",
        )
    counts = stream.unit == "counts" or _are_counts(stream)
    spans = [slice(s.start, s.stop - (s.stop - s.start) % each) for s in _unbroken(stream)]
    parts = [
        (np.sum if counts else np.mean)(
            stream.values(*piece).reshape(-1, each, len(stream.channels)), axis=1, dtype=np.float32
        )
        for span in spans
        for piece in _pieces(stream, span, each)
    ]
    firsts = np.concatenate([np.arange(span.start, span.stop, each) for span in spans])
    features = np.vstack([np.empty((0, len(stream.channels)), np.float32), *parts])
    how = f"the {'sum' if counts else 'mean'} of every {each} rows"
    return Bins(
        features,
        layout,
        stream.times_at(firsts),
        stream.times_at(firsts + each // 2),
        firsts + each // 2,
        how,
    )


def feature_settings(
    stream: Stream, kind: str, settings: FileSettings, trained: Layout | None = None
) -> FeatureSettings:
    given = {
        key: value
        for key, value in settings.given().items()
        if key in ("reference", "bands_hz", "mains_hz", "polarity")
    }
    bin_s = settings.bin_s or (0.1 if kind == "wavelet-power" else 0.02)
    noise = settings.noise if isinstance(settings.noise, str) else "robust"
    field = kind in ("band-power", "slow-band")
    # The kind was asked for by name, or has been chosen already, so the signal must not change it.
    signal = "spikes" if not field else settings.signal if kind == "band-power" else ""
    chosen = FeatureSettings.parse(
        {**given, "kind": kind, "bin_s": bin_s, "noise": noise, "signal": signal}, "file"
    )
    return suited(chosen, stream.steady_hz, main_kind(stream.channel_types), trained)


def _extracted(
    stream: Stream, kind: str, settings: FileSettings, progress: Progress, trained: Layout | None
) -> Bins:
    """With the live extractors, a piece at a time. The first second also sets the thresholds."""
    from clinic_app.features.extractors import make_extractor
    from clinic_app.features.noise import kept_noise, measure_baseline

    rate_hz, chosen = stream.steady_hz, feature_settings(stream, kind, settings, trained)
    read, scale = stream.raw()
    baseline = measure_baseline(read(0, max(1, round(rate_hz))), chosen, rate_hz)
    known = () if isinstance(settings.noise, str) else settings.noise
    if (
        trained
        and trained.noise
        and not known
        and not trained.difference(today := replace(trained, channels=stream.channels))
    ):
        known = trained.arrangement(today).for_today(trained.noise)
    noise = kept_noise(baseline.rms * scale, known if kind.startswith("crossings") else ())
    baseline = replace(baseline, rms=noise / scale)
    parts, lasts = [], []
    for span in _unbroken(stream):
        extractor = make_extractor(chosen, rate_hz, baseline, scale)
        check_size(stream.samples / extractor.bin_samples, extractor.columns)
        for start, stop in _pieces(stream, span):
            progress(start / stream.samples, "Computing features")
            parts.append(extractor.push(read(start, stop)))
        lasts.append(np.arange(span.start + extractor.bin_samples - 1, span.stop, extractor.bin_samples))
    features, rows = np.vstack(parts) * (1 if extractor.unit else np.float32(scale)), np.concatenate(lasts)
    unit = extractor.unit or stream.unit
    layout = Layout(
        stream.channels, extractor.bin_s, kind, unit, extractor.bands, tuple(noise.tolist()), recipe(chosen)
    )
    starts_s = stream.times_at(rows - extractor.bin_samples + 1)
    return Bins(features, layout, starts_s, stream.times_at(rows), rows, described(chosen))
