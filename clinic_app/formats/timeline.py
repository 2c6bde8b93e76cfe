"""When each row of a signal was sampled, from a rate or from stamps that may be bursty, reset or out of order."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array

PIECE_ROWS = 4_000_000  # Stamps are read this many at a time, so a file may be of any length.
RATE_TOLERANCE = 0.02  # A declared rate this near the measured one is believed.
LONGEST_BURST_S = 0.6  # Rows that are stamped together less often than this are trials, with gaps between.
LONGEST_SWAP_S = 1.0  # A stamp that goes back by more is a clock's reset.
KNOT_S = 10.0  # A sender's clock drifts, so its times are followed afresh this often.
EXACT_UP_TO_HZ = 250  # Slower rows with tidy stamps keep each its own.


@dataclass(frozen=True, eq=False)
class Timeline:
    """Times run straight from knot to knot, and always rise. Rows are counted in the order of their times."""

    rate_hz: float
    knot_rows: Array
    knot_times_s: Array
    starts: Array  # The first row of each unbroken stretch, and then the number of rows.
    moved: Array = field(
        default_factory=lambda: np.empty((0, 2), int)
    )  # Each misplaced row, and where it is stored.
    declared_hz: float | None = None  # Set if the stamps contradict it.
    bursty: bool = False
    resets: tuple[
        tuple[float, float], ...
    ] = ()  # For each reset of the clock: its time here, and what was added.

    @property
    def stretches(self) -> list[slice]:
        return [slice(int(start), int(stop)) for start, stop in pairwise(self.starts)]

    @property
    def span_s(self) -> tuple[float, float]:
        return float(self.knot_times_s[0]), float(self.knot_times_s[-1])

    def times_at(self, rows: Array) -> Array:
        return np.asarray(np.interp(rows, self.knot_rows, self.knot_times_s))

    def order(self, start: int, stop: int) -> Array | None:
        """Where these rows are stored; None if that is where they belong."""
        first, last = np.searchsorted(self.moved[:, 0], [start, stop])
        if first == last:
            return None
        order = np.arange(start, stop)
        order[self.moved[first:last, 0] - start] = self.moved[first:last, 1]
        return order

    def remarks(self, name: str) -> list[str]:
        """What was found and mended, in whole sentences."""
        gaps = len(self.starts) - 2 - len(self.resets)
        said = {
            f"'{name}' declares {self.declared_hz or 0:g} Hz, but its stamps show a rate of {self.rate_hz:g} Hz, which is used.": self.declared_hz,
            f"The stamps of '{name}' come in bursts, so its rows were spaced evenly at {self.rate_hz:g} Hz.": self.bursty,
            f"{len(self.moved)} rows of '{name}' were out of order, and were sorted by their stamps.": len(
                self.moved
            ),
            f"The clock of '{name}' was reset {len(self.resets)} times, and what follows each reset is placed after it.": self.resets,
            f"'{name}' has {gaps} gap{'s' * (gaps != 1)} in time, which {'are' if gaps != 1 else 'is'} kept.": gaps
            > 0,
        }
        return [sentence for sentence, applies in said.items() if applies]


def even_timeline(
    samples: int, rate_hz: float, start_s: float = 0.0, resumes: tuple[tuple[int, float], ...] = ()
) -> Timeline:
    """`resumes` has each row that follows a gap or a reset of the clock, and its time."""
    begun = [(0, start_s), *((row, time_s) for row, time_s in resumes if 0 < row < samples)]
    starts = np.array([*(row for row, _ in begun), samples])
    rows, times_s, resets, added_s = [], [-np.inf], [], 0.0
    for (row, time_s), stop in zip(begun, starts[1:], strict=True):
        if time_s + added_s <= times_s[-1]:
            added_s = times_s[-1] + LONGEST_SWAP_S - time_s
            resets.append((time_s + added_s, added_s))
        rows += [row, max(stop - 1, row)]
        times_s += [time_s + added_s, time_s + added_s + max(stop - 1 - row, 0) / rate_hz]
    return Timeline(rate_hz, np.array(rows), np.array(times_s[1:]), starts, resets=tuple(resets))


def exact_timeline(stamps_s: Array, rate_hz: float) -> Timeline:
    """For stamps that need no mending."""
    starts = np.flatnonzero(np.diff(stamps_s) > max(0.1, 0.5 / rate_hz) + 1 / rate_hz) + 1
    return Timeline(rate_hz, np.arange(len(stamps_s)), stamps_s, np.array([0, *starts, len(stamps_s)]))


def without_resets(times_s: Array, resets: tuple[tuple[float, float], ...] = ()) -> Array:
    """Events in the order in which they were stored, moved as the signal with these `resets` was.

    The last stretches go together, since a recording often starts with a scrap that has no event. One event that
    is out of order is no reset.
    """
    if len(times_s) < 2:
        return times_s + (resets[-1][1] if resets else 0.0)
    padded = np.pad(times_s, 2, mode="edge")
    usual_s = np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1)
    parts = np.split(
        times_s, np.flatnonzero((np.diff(usual_s) < -LONGEST_SWAP_S) & (np.diff(times_s) < 0)) + 1
    )
    added_s = [0.0, *(added for _, added in resets)]
    if len(parts) > len(added_s):
        added_s = np.cumsum([0, *(a.max() + LONGEST_SWAP_S - b.min() for a, b in pairwise(parts))]).tolist()
    return np.concatenate([part + more_s for part, more_s in zip(parts, added_s[-len(parts) :], strict=True)])


def stamped_timeline(stamps_s: Any, samples: int, declared_hz: float | None) -> Timeline | None:
    """None if the stamps never advance and no rate is declared."""
    rows, times_s, starts, moved, bursty = [], [], [0], [], False
    resets: list[tuple[float, float]] = []
    last_s, added_s = None, 0.0
    pieces = max(1, round(samples / PIECE_ROWS))
    for first, stop in pairwise(np.linspace(0, samples, pieces + 1).astype(int)):
        piece = _filled(np.array(stamps_s[first:stop], dtype=float)) + added_s
        steps_s = np.diff(piece, prepend=piece[0] if last_s is None else last_s)
        for row in _resets(piece, steps_s):
            more_s = LONGEST_SWAP_S - steps_s[row]
            piece[row:], added_s = piece[row:] + more_s, added_s + more_s
            resets.append((float(piece[row]), float(added_s)))
        order = np.argsort(piece, kind="stable")
        step_s, slack_s, in_bursts = _spacing(piece[order], declared_hz)
        if not step_s > 0:
            return even_timeline(samples, declared_hz, float(piece[0])) if declared_hz else None
        # Among stamps that jitter, order means nothing: the rows themselves arrived in turn.
        if not in_bursts and slack_s < step_s:
            misplaced = np.flatnonzero(order != np.arange(len(order)))
            moved.append(first + np.column_stack([misplaced, order[misplaced]]))
        piece, bursty = piece[order], bursty or in_bursts
        cuts = _gaps(piece, step_s, slack_s)
        if last_s is not None and piece[0] - last_s > step_s + slack_s:
            starts.append(first)
        starts += (first + cuts).tolist()
        for start, end in pairwise([0, *cuts.tolist(), len(piece)]):
            own_rows, own_s = _knots(piece[start:end], step_s, slack_s, in_bursts)
            rows.append(first + start + own_rows)
            times_s.append(own_s)
        last_s = piece[-1]
    knot_rows, knot_times_s, bounds = (
        np.concatenate(rows),
        np.concatenate(times_s),
        np.array([*starts, samples]),
    )
    rising = np.maximum.accumulate(knot_times_s - 1e-3 * step_s * knot_rows) + 1e-3 * step_s * knot_rows
    knot_times_s = np.where(knot_times_s < rising - 1e-4 * step_s, rising, knot_times_s)
    lasted_s = np.diff(np.interp([bounds[:-1], bounds[1:] - 1], knot_rows, knot_times_s), axis=0).sum()
    measured_hz = (samples - len(starts)) / lasted_s if lasted_s > 0 else 1 / step_s
    believed = declared_hz and abs(measured_hz / declared_hz - 1) <= RATE_TOLERANCE
    return Timeline(
        float(declared_hz)
        if declared_hz and believed
        else _rounded(measured_hz, slack_s / max(lasted_s, step_s)),
        knot_rows,
        knot_times_s,
        bounds,
        np.vstack([np.empty((0, 2), int), *moved]),
        None if believed else declared_hz or None,
        bursty,
        tuple(resets),
    )


def _filled(stamps_s: Array) -> Array:
    """Some programs stamp only a packet's first row, and leave the others blank."""
    known = np.flatnonzero(np.isfinite(stamps_s))
    if len(known) in (0, len(stamps_s)):
        return np.nan_to_num(stamps_s, posinf=0, neginf=0)
    step_s = np.ptp(stamps_s[known]) / max(np.ptp(known), 1)
    rows = np.arange(len(stamps_s))
    return np.asarray(np.interp(rows, known, stamps_s[known] - step_s * known) + step_s * rows)


def _resets(stamps_s: Array, steps_s: Array) -> list[int]:
    """Where the clock goes back and stays back, or starts again from its first value, as a trial's own time does.

    Once rows are slower than a swap, one step back is a swap too.
    """
    usual_s = float(np.median(np.abs(steps_s)))
    again = (steps_s < -1.5 * usual_s) & (np.abs(stamps_s - stamps_s[0]) < usual_s / 10)
    return [int(row) for row in np.flatnonzero(again | (steps_s < -max(LONGEST_SWAP_S, 3 * usual_s)))]


def _spacing(stamps_s: Array, declared_hz: float | None) -> tuple[float, float, bool]:
    """The true step between rows, how late a stamp may be with no row lost, and whether they come in bursts."""
    steps_s = np.diff(stamps_s)
    usual_s = float(np.median(steps_s))
    long = steps_s > 4 * usual_s
    pause_s = float(np.median(steps_s[long])) if long.any() else 0.0
    as_declared = declared_hz is not None and abs(usual_s * declared_hz - 1) < 0.2
    if long.sum() >= 3 and pause_s < LONGEST_BURST_S and not as_declared:
        unbroken = steps_s[steps_s < 4 * pause_s]
        if unbroken.sum() > 2 * usual_s * len(unbroken):
            return float(unbroken.mean()), 3 * pause_s, True
    if not usual_s > 0:  # Stamps in whole seconds, perhaps.
        return float(steps_s.mean()), 1.5 * pause_s, True
    jitter_s = float(np.quantile(np.abs(steps_s[~long] - usual_s), 0.8))
    slack_s = max(0.5 * usual_s, 6 * jitter_s)
    return float(steps_s[steps_s <= usual_s + slack_s].mean()), slack_s, False


def _gaps(stamps_s: Array, step_s: float, slack_s: float) -> Array:
    """The rows that follow a gap. A sender that stalls and then catches up has lost nothing."""
    late_s = stamps_s - stamps_s[0] - step_s * np.arange(len(stamps_s))
    found = []
    for row in np.flatnonzero(np.diff(stamps_s) > step_s + slack_s) + 1:
        reach = int(min(2 * (late_s[row] - late_s[row - 1]) + slack_s, 2 * LONGEST_SWAP_S) / step_s) + 2
        if late_s[row : row + reach].min() - late_s[row - 1] > slack_s / 2:
            found.append(row)
    return np.array(found, int)


def _knots(stamps_s: Array, step_s: float, slack_s: float, bursty: bool) -> tuple[Array, Array]:
    """Rows and times through one unbroken stretch. A burst is stamped no sooner than its last row was sampled."""
    count = len(stamps_s)
    if count < 3 or (not bursty and step_s >= 1 / EXACT_UP_TO_HZ and np.diff(stamps_s).min() > step_s / 2):
        return np.arange(count), stamps_s
    late_s = stamps_s - stamps_s[0] - step_s * np.arange(count)
    parts = np.array_split(np.arange(count), int(np.clip(round(count * step_s / KNOT_S), 2, count // 2 or 1)))
    picks = [part[np.argsort(late_s[part])[: max(1, len(part) // 200)]] if bursty else part for part in parts]
    rows = np.array([pick.mean() for pick in picks])
    lates_s = np.array([np.median(late_s[pick]) for pick in picks])
    slope = (
        (lates_s[-1] - lates_s[0]) / (rows[-1] - rows[0])
        if count * step_s > 20 * slack_s and np.ptp(rows)
        else 0.0
    )
    inner = (rows > 0) & (rows < count - 1)
    ends_s = lates_s[0] - slope * rows[0], lates_s[-1] + slope * (count - 1 - rows[-1])
    rows, lates_s = np.r_[0, rows[inner], count - 1], np.r_[ends_s[0], lates_s[inner], ends_s[1]]
    return rows, stamps_s[0] + step_s * rows + lates_s


def _rounded(rate_hz: float, doubt: float) -> float:
    """The roundest rate or period that the stamps allow, so that two files from one amplifier agree."""
    tries = (
        rate
        for digits in range(1, 8)
        for rate in (float(f"{rate_hz:.{digits}g}"), 1 / float(f"{1 / rate_hz:.{max(digits - 1, 1)}g}"))
    )
    return next((rate for rate in tries if abs(rate / rate_hz - 1) <= min(max(doubt, 2e-4), 0.01)), rate_hz)
