"""From a file's streams to a binned recording, with an account of how it was read."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.channels import left_out_note
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import REST, Layout, Recording
from clinic_app.core.words import counted, listed
from clinic_app.formats.behaviour import PAIRS, Joined, join
from clinic_app.formats.bins import Bins, timed, to_bins
from clinic_app.formats.intruders import MOST_ROWS, intruders
from clinic_app.formats.roles import Roles, choose
from clinic_app.formats.selectors import title
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream

MISTIMED_S = (
    0.05  # A trial that has lost more than this before its end can no longer be timed from its start.
)


def assemble(streams: Sequence[Stream], settings: FileSettings, path: Path, progress: Progress) -> Recording:
    """To learn from and to score: the signal with all its behaviour."""
    roles = choose(streams, settings, path)
    signal = timed(roles.signal, settings)
    bins = to_bins(signal, settings, progress)
    joined, notes = _join_all(roles, signal, bins, settings)
    bins, said = _without_intruders(signal, bins, joined, settings)
    recording = _recording(signal, bins, joined, path)
    if "velocity" in joined:
        recording = replace(recording, velocity_unit=roles.behaviour["velocity"][0].unit)
    if signal.own and (marks := [s for s in streams if s.name == "usable" and s.grid]):
        recording = replace(recording, usable=marks[0].values(0, signal.samples)[bins.rows, 0].astype(bool))
    recording, missing = _without_missing(recording, joined, settings.labelled_only)
    notes = [*notes, *said, *missing, *_idle_settings(settings, signal, bins, joined)]
    return replace(recording, notes=_account(streams, path, roles, signal, bins, joined, notes))


def assemble_signal(
    streams: Sequence[Stream],
    settings: FileSettings,
    path: Path,
    progress: Progress,
    trained: Layout | None,
    trials: bool,
) -> Recording:
    """To decode or to play: every bin of the signal, and no behaviour but, if wanted, where the trials are."""
    roles = choose(streams, settings, path)
    signal = timed(roles.signal, settings)
    bins = replace(to_bins(signal, settings, progress, trained), usable=None)
    wanted = [role for role in ("trial", "label") if trials and role in roles.behaviour][:1]
    roles = replace(roles, behaviour={role: roles.behaviour[role] for role in wanted})
    joined, notes = _join_all(roles, signal, bins, settings)
    recording = _recording(signal, bins, joined, path)
    return replace(recording, notes=_account([], path, roles, signal, bins, joined, notes))


def _join_all(
    roles: Roles, signal: Stream, bins: Bins, settings: FileSettings
) -> tuple[dict[str, Joined], list[str]]:
    joined, notes = {}, []
    for role, parts in roles.behaviour.items():
        try:
            found = join(role, parts, signal, bins, settings)
        except UserError as error:
            if role not in roles.guessed or settings.labels:
                raise
            notes.append(f"The {role} was not read. {error}")
            continue
        # No decoder learns from a position, so one with holes must not cost any bins.
        if role == "position" and not (settings.position or signal.own or found.known.all()):
            notes.append(
                f"The position is missing in {counted(int((~found.known).sum()), 'bin')}, so it was not read."
            )
        elif found.known.any() or getattr(settings, role):
            joined[role] = found
            notes += found.notes
        else:
            notes.append(f"'{parts[0].name}' has no values, so there is no {role}.")
    return joined, notes


def _recording(signal: Stream, bins: Bins, joined: dict[str, Joined], path: Path) -> Recording:
    truth: dict[str, Any] = {role: found.values for role, found in joined.items()}
    if "trial" not in truth and signal.lengths is not None and bins.rows is not None:
        truth["trial"] = signal.trial_of(bins.rows)
    elif "trial" not in truth and "label" in joined:
        truth["trial"] = joined["label"].trial
    plain = np.allclose(bins.starts_s, np.arange(len(bins.starts_s)) * bins.layout.bin_s, rtol=0, atol=1e-7)
    return Recording(
        bins.features,
        bins.layout,
        day=str(path),
        simulated=signal.simulated,
        cued=signal.cued,
        time_s=None if plain else bins.starts_s,
        usable=bins.usable,
        **truth,
    )


def _without_intruders(
    signal: Stream, bins: Bins, joined: dict[str, Joined], settings: FileSettings
) -> tuple[Bins, list[str]]:
    """They are made flat and not cut out, so that the other columns keep their places from day to day."""
    if signal.own or signal.kind == "spikes" or (signal.layout and signal.layout.bands > 1):
        return bins, []
    as_stored = len(bins.features) == signal.samples and not bins.layout.recipe
    behaviour = [joined[role].values for role in (*PAIRS, "click", "moving") if role in joined and as_stored]
    rows = min(MOST_ROWS, max(1, 2_000_000 // len(signal.channels)))
    found = intruders(signal.values(0, rows), [values[:rows] for values in behaviour])
    included = {name.casefold() for name in settings.include}
    if not (
        found := {
            p: f"a guess: {why}" for p, why in found.items() if signal.channels[p].casefold() not in included
        }
    ):
        return bins, []
    flat = np.tile(np.isin(np.arange(len(signal.channels)), list(found)), bins.layout.bands)
    features = bins.features.copy()
    features[:, flat] = 0
    return replace(bins, features=features), [
        f"{left_out_note(signal.channels, found)} file.include keeps one."
    ]


def _without_missing(
    recording: Recording, joined: dict[str, Joined], cut: bool
) -> tuple[Recording, list[str]]:
    known = np.all([np.ones(len(recording), bool), *(found.known for found in joined.values())], axis=0)
    if (
        (label := recording.label) is not None
        and recording.trial is not None
        and joined["label"].blank_is_rest
    ):
        # Where a blank stands for rest, a trial that is blank throughout has lost its label.
        known &= (recording.trial < 0) | np.isin(recording.trial, recording.trial[label != REST])
    if known.all():
        return recording, []
    lacking = " or ".join(role for role, found in joined.items() if not found.known.all()) or "label"
    if not known.any():
        raise UserError(f"Every bin lacks a {lacking}, so nothing is left.")
    said = f"{int((~known).sum()):,} of {len(known):,} bins have no {lacking}, and are"
    if not cut:
        return recording.without(~known), [f"{said} marked as not usable."]
    trial = None if recording.trial is None else _still_timed(recording.trial, known, recording.bin_s)
    return replace(recording, time_s=recording.times_s, trial=trial)[known], [f"{said} left out."]


def _still_timed(trial: Array, known: Array, bin_s: float) -> Array:
    numbers, which = np.unique(trial, return_inverse=True)
    last = np.zeros(len(numbers), int)
    np.maximum.at(last, which[known], np.flatnonzero(known))
    lost = np.bincount(which, ~known & (np.arange(len(trial)) < last[which]), len(numbers))
    return np.where(lost[which] * bin_s > MISTIMED_S, -1, trial)


def _idle_settings(
    settings: FileSettings, signal: Stream, bins: Bins, joined: dict[str, Joined]
) -> list[str]:
    feature = bins.layout.feature if bins.layout.recipe and not signal.layout else ""
    applies = {
        "labels": "label" in joined,
        "marker_s": any(found.marked for found in joined.values()),
        "rate_hz": signal.kind != "spikes",
        "axes": signal.turned,
        "feature": bool(feature) or settings.feature == "none",
        "reference": bool(feature),
        "bands_hz": feature == "band-power",
        "mains_hz": feature == "band-power",
        "polarity": feature.startswith("crossings"),
        "noise": feature.startswith("crossings"),
    }
    idle = [f"file.{key}" for key in settings.given() if not applies.get(key, True)]
    return [f"{listed(idle, 12)} does not apply to this file as it was read, and had no effect."] * bool(idle)


def _account(
    streams: Sequence[Stream],
    path: Path,
    roles: Roles,
    signal: Stream,
    bins: Bins,
    joined: dict[str, Joined],
    notes: list[str],
) -> tuple[str, ...]:
    """One sentence on what was read, then whatever was guessed, mended or left out."""
    rate = f" at {signal.steady_hz:g} Hz" if signal.kind == "signal" else ""
    size = counted(len(bins.layout.channels), "unit" if signal.kind == "spikes" else "channel")
    taken = [
        f"the {role} {'was guessed to be' if role in roles.guessed else 'is'} '{listed([_named(p) for p in roles.behaviour[role]])}'"
        for role in joined
    ]
    summary = f"{path.name}: '{signal.name}' has {size}{rate}, read as {bins.how} in {len(bins.features):,} bins of {bins.layout.bin_s * 1000:.4g} ms"
    used = {signal.key, *(part.key for parts in roles.behaviour.values() for part in parts)}
    unused = [title(streams, s) for s in streams if s.key not in used and s.samples and not s.spare]
    remarks = (
        signal.timeline.remarks(signal.name)
        if signal.timeline and signal.lengths is None and not signal.own
        else []
    )
    said = ["; ".join([summary, *taken]) + ".", *roles.notes, *signal.notes, *remarks, *bins.notes, *notes]
    said += [f"Not used: {listed(unused)}."] * bool(unused and not signal.own)
    return tuple(dict.fromkeys(filter(None, said)))


def _named(part: Stream) -> str:
    return part.name if not part.picked else f"{part.name}[{listed(part.channels, 3)}]"
