"""What the person did or was asked to do, put on the signal's bins by its times."""

from dataclasses import dataclass, field, replace

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.recording import REST
from clinic_app.core.table import BOOLEANS, MISSING
from clinic_app.core.words import counted
from clinic_app.formats.bins import Bins, check_size
from clinic_app.formats.events import among, as_markers, cue_field, cued
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream, markers, texts_of
from clinic_app.formats.timeline import without_resets

SLOWEST_HZ = 1.0  # Of a movement.
EVENTS_FROM_S = 0.25  # Stamped rows further apart than this are events, each of which holds until the next.
PAIRS = ("velocity", "position")


@dataclass(eq=False)
class Joined:
    """One role's value for each bin, and whether it is known."""

    values: Array
    known: Array
    notes: list[str] = field(default_factory=list)
    trial: Array | None = None  # Markers also say where the trials are.
    marked: bool = False
    blank_is_rest: bool = False


def join(role: str, parts: list[Stream], signal: Stream, bins: Bins, settings: FileSettings) -> Joined:
    if not all(part.samples and part.kind in ("signal", "markers") for part in parts):
        raise UserError(f"'{parts[0].name}' has no rows of values, so it cannot give the {role}.")
    events = [_events(role, part, signal) for part in parts]
    if all(events):
        return _from_events(role, [part for part in events if part], signal, bins, settings)
    sampled = [_sampled(role, part, signal, bins) for part in parts]
    values, known = np.hstack([s.values for s in sampled]), np.all([s.known for s in sampled], axis=0)
    notes = [note for part in sampled for note in part.notes]
    found = (
        _labels(values, parts[0].name, settings) if role == "label" else _numbers(role, values, parts[0].name)
    )
    values = np.where(known, found.values, -1) if role == "trial" else found.values
    return replace(found, values=values, known=known & found.known, notes=notes + found.notes)


def _shares_rows(stream: Stream, signal: Stream) -> bool:
    """Variables of one file that have no times of their own, and columns of one table, go together by row."""
    own_times = (
        stream.times_s is not None
        and stream.times_s is not signal.times_s
        and stream.samples != signal.samples
    )
    return bool(stream.grid) and not own_times and (stream.grid == signal.grid or stream.timeline is None)


def _events(role: str, stream: Stream, signal: Stream) -> Stream | None:
    if stream.kind == "markers" or role in PAIRS:
        return stream if stream.kind == "markers" else None
    if _shares_rows(stream, signal):
        if stream.samples != signal.samples or signal.lengths is not None:
            return None
        stream = _timed_as(stream, signal)
    elif stream.times_s is not None and (stream.timeline is None or 1 / stream.steady_hz > EVENTS_FROM_S):
        texts = texts_of(stream.converted(stream.stored(0, stream.samples)))
        return markers(stream.name, stream.times_s[:], texts.tolist())
    if role != "label" or stream.timeline is None or signal.own or len(stream.channels) > 1:
        return None
    return as_markers(stream, stream.times_at(np.arange(stream.samples)), 1 / stream.steady_hz)


def _timed_as(stream: Stream, signal: Stream) -> Stream:
    return replace(
        stream, times_s=signal.times_s, rate_hz=signal.rate_hz, start_s=signal.start_s, own=signal.own
    )


def _from_events(
    role: str, parts: list[Stream], signal: Stream, bins: Bins, settings: FileSettings
) -> Joined:
    stream, notes = parts[0], [note for part in parts for note in part.notes]
    if role in PAIRS:
        raise UserError(f"'{stream.name}' holds {stream.samples} markers, which cannot give the {role}.")
    resets = signal.timeline.resets if signal.timeline else ()
    times_s = np.concatenate([_through(resets, part.times_s) for part in parts])
    lasts_s = np.concatenate([0 * p.times_s if p.stops_s is None else p.stops_s - p.times_s for p in parts])
    texts = [text for part in parts for text in part.read(0, part.samples).tolist()]
    sound = np.isfinite(times_s)
    stream = markers(stream.name, times_s[sound], np.array(texts)[sound].tolist(), (times_s + lasts_s)[sound])
    if role == "label" and (chosen := cue_field(stream)):
        notes.append(
            f"The markers are JSON. Guessed that '{chosen.name}' is the label; file.label names another field."
        )
        stream = chosen
    first_s, last_s = (
        times_s[sound].min(initial=np.inf),
        np.fmax(times_s, times_s + lasts_s)[sound].max(initial=-np.inf),
    )
    if first_s > bins.at_s[-1] or last_s < bins.at_s[0] - max(60, np.ptp(bins.at_s) / 10):
        raise _apart(stream.name, first_s, last_s, bins)
    found = cued(stream, bins.at_s, settings, labelling=role == "label")
    if outside := int(np.count_nonzero(times_s > bins.at_s[-1] + 1)):
        notes.append(
            f"{outside} of the {stream.samples} markers of '{stream.name}' come after the signal has ended."
        )
    if role in ("click", "moving"):
        state = _numbers(role, np.where(found.trial < 0, "0", found.label)[:, None], stream.name)
        return Joined(state.values, state.known, notes, marked=True)
    values = same_spelling(found.label) if role == "label" else found.trial
    return Joined(values, found.known, notes + found.notes, found.trial, marked=True)


def _through(resets: tuple[tuple[float, float], ...], times_s: Array) -> Array:
    """Markers whose clock was reset along with the signal's are moved as it was."""
    moved_s = without_resets(times_s, resets) if resets else times_s
    return moved_s if np.ptp(moved_s - times_s) > 0.5 else times_s


def _apart(name: str, first_s: float, last_s: float, bins: Bins) -> UserError:
    return UserError(
        f"The times of '{name}' ({first_s:,.1f} to {last_s:,.1f} s) do not overlap those of the signal "
        f"({bins.at_s[0]:,.1f} to {bins.at_s[-1]:,.1f} s). They were probably stamped by different clocks, or in other units."
    )


def _sampled(role: str, stream: Stream, signal: Stream, bins: Bins) -> Joined:
    """The nearest row to each bin, and whether it is near enough to count."""
    if stream.kind != "signal":
        raise UserError(f"'{stream.name}' holds markers, which cannot lie beside a signal.")
    check_size(stream.samples, len(stream.channels))
    if _shares_rows(stream, signal) and bins.rows is not None:
        return _by_row(stream, signal, bins.rows)
    if not (timeline := stream.timeline):
        raise UserError(
            f"'{stream.name}' has neither times nor a rate, so it cannot be lined up with the signal."
        )
    if role in PAIRS and timeline.rate_hz < SLOWEST_HZ:
        raise UserError(
            f"'{stream.name}' has a rate of {timeline.rate_hz:g} Hz, far too slow for a {role}. "
            "The file may hold its period in place of its rate, or times that are not seconds."
        )
    if stream.times_s is not None and (signal.own or not (timeline.bursty or timeline.resets)):
        # Tracking can truly be uneven, so its stamps are believed.
        stamps_s = np.asarray(stream.times_s[:], float)
        order = np.argsort(stamps_s, kind="stable")[: np.count_nonzero(~np.isnan(stamps_s))]
        own_s, values = stamps_s[order], stream.converted(stream.stored(0, stream.samples))[order]
    else:
        own_s, values = stream.times_at(np.arange(stream.samples)), stream.values(0, stream.samples)
    nearest = np.searchsorted((own_s[1:] + own_s[:-1]) / 2, bins.at_s)
    reach_s = 0.6 * max(bins.layout.bin_s, 1 / timeline.rate_hz)
    known = np.abs(own_s[nearest] - bins.at_s) <= reach_s
    if not known.any():
        raise _apart(stream.name, own_s[0], own_s[-1], bins)
    return Joined(
        values[nearest], known, [] if signal.own else [*stream.notes, *timeline.remarks(stream.name)]
    )


def _by_row(stream: Stream, signal: Stream, rows: Array) -> Joined:
    if signal.lengths is not None:
        trial = signal.trial_of(rows)
        if stream.lengths is None and stream.samples == len(signal.lengths):
            return Joined(stream.converted(stream.stored(0, stream.samples))[trial], np.ones(len(rows), bool))
        if stream.lengths is not None and len(stream.lengths) == len(signal.lengths):
            fits = stream.lengths == signal.lengths
            if not (known := fits[trial]).any():
                raise UserError(
                    f"In no trial has '{stream.name}' as many rows as '{signal.name}', and the file gives no times."
                )
            shifts = np.cumsum(stream.lengths) - np.cumsum(signal.lengths)
            values = stream.converted(stream.stored(0, stream.samples))
            return Joined(values[np.where(known, rows + shifts[trial], 0)], known)
    if stream.samples != signal.samples:
        raise UserError(
            f"'{stream.name}' has shape ({stream.samples}, {len(stream.channels)}), but '{signal.name}' has "
            f"{signal.samples} rows, and the file gives no times by which to line them up."
        )
    stream = stream if signal.lengths is not None else _timed_as(stream, signal)
    return Joined(stream.values(0, stream.samples)[rows], np.ones(len(rows), bool))


def same_spelling(texts: Array) -> Array:
    """Labels that differ only in letter case are one, spelt as it first was. Empty means rest."""
    distinct, firsts, which = np.unique(texts, return_index=True, return_inverse=True)
    spelling = {"": REST, REST: REST}
    for text in distinct[np.argsort(firsts)].tolist():
        spelling.setdefault(text.casefold(), text)
    return np.array([spelling[text.casefold()] for text in distinct.tolist()])[which]


def _labels(values: Array, name: str, settings: FileSettings) -> Joined:
    """A blank is rest, unless the file has another way to say rest, or its labels are numbers."""
    texts, notes = texts_of(values), []
    distinct, which = np.unique(texts, return_inverse=True)
    filled = [text.casefold() for text in distinct.tolist() if text.casefold() not in MISSING]
    blank_is_rest = REST not in filled and not all(
        text.lstrip("-").replace(".", "", 1).isdecimal() for text in filled
    )
    known = np.array(
        [text.casefold() not in MISSING or (blank_is_rest and not text) for text in distinct.tolist()]
    )[which]
    if blank_is_rest := blank_is_rest and "" in distinct:
        notes.append(f"Guessed that a blank in '{name}' means rest.")
    listed, remarks = among(texts, settings.labels, name) if settings.labels else (known, [])
    return Joined(
        same_spelling(np.where(known & listed, texts, REST)),
        known,
        notes + remarks,
        blank_is_rest=blank_is_rest,
    )


def _numbers(role: str, values: Array, name: str) -> Joined:
    if values.dtype.kind not in "biuf":
        distinct, which = np.unique(np.char.lower(values.astype(str)), return_inverse=True)
        try:
            numbers = [
                np.nan if text in MISSING else float(BOOLEANS.get(text, text)) for text in distinct.tolist()
            ]
        except ValueError:
            raise UserError(f"'{name}' must hold numbers to be the {role}.") from None
        values = np.array(numbers)[which].reshape(values.shape)
    if values.shape[1] > (2 if role in PAIRS else 1):
        pick = "[0:2]" if role in PAIRS else "[0]"
        raise UserError(
            f"'{name}' has {counted(values.shape[1], 'column')}. Pick the {role}'s, as in --set file.{role}={name}{pick}."
        )
    known = np.asarray(np.isfinite(values).all(axis=1))
    values = np.where(known[:, None], values, -1.0 if role == "trial" else 0.0)
    if role in PAIRS:
        one = [f"'{name}' has one axis, which is taken as x. The other is zero."] * (values.shape[1] == 1)
        return Joined(np.pad(values.astype(float), ((0, 0), (0, 2 - values.shape[1]))), known, one)
    values = values[:, 0]
    bad = (
        (values != np.round(values)) | (np.abs(values) > 2**53)
        if role == "trial"
        else ~np.isin(values, (0, 1))
    )
    if bad.any():
        wanted = "a whole number" if role == "trial" else "0 or 1"
        raise UserError(
            f"The {role} in '{name}' is {values[bad.argmax()]:g} in bin {bad.argmax() + 1}; it must be {wanted}."
        )
    return (
        Joined(values.astype(np.int64), np.ones(len(values), bool))
        if role == "trial"
        else Joined(values.astype(bool), known)
    )
