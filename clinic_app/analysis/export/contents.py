"""A session as tables on one time axis. Every export is made from these, so de-identifying happens here."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import numpy as np

from clinic_app.analysis.blocks import current_result
from clinic_app.analysis.dose import Basis, stimulation_trains
from clinic_app.analysis.video.latency import PARTS, block_latency
from clinic_app.core.arrays import Array, Json
from clinic_app.core.errors import UserError
from clinic_app.core.trial import VOID_REASONS
from clinic_app.store.block import Block
from clinic_app.store.index import single_values
from clinic_app.store.session import Session
from clinic_app.store.teaching import origin_s

NO_DATE = datetime(2000, 1, 1, tzinfo=UTC)
_PERSONAL = ("text", "typed")  # What somebody spelt can name them.


@dataclass(frozen=True)
class Contents:
    """Times are seconds from the session's start."""

    session: Session
    deidentified: bool = False

    @cached_property
    def blocks(self) -> list[tuple[int, Block]]:
        found = [(number, block) for number, block in self.session.blocks() if len(block)]
        if not found:
            raise UserError(f"{self.session.path} has no recorded signal to export.")
        return found

    @cached_property
    def origin_s(self) -> float:
        return origin_s(self.session, self.blocks[0][1])

    @property
    def started(self) -> datetime:
        return NO_DATE if self.deidentified else datetime.fromisoformat(self.session.header["started"])

    def column(self, name: str) -> tuple[Array, Array] | None:
        """Times and values through every block that has it. A block's lead-in repeats earlier bins, and is cut."""
        blocks = [block for _, block in self.blocks if name in block.columns]
        if not blocks:
            return None
        times_s, values, last_s = [], [], -np.inf
        for before, block in zip([None, *blocks], blocks, strict=False):
            repeated = np.isin(block.columns["time_s"], before.columns["time_s"] if before else [])
            fresh = slice(int(np.cumprod(repeated & block.columns["paused"]).sum()), None)
            own_s = block.times_s[fresh]
            times_s.append(np.maximum(own_s, last_s + 1e-6 * np.arange(1, len(own_s) + 1)))
            values.append(block.columns[name][fresh])
            last_s = times_s[-1].max(initial=last_s)
        return np.concatenate(times_s) - self.origin_s, np.concatenate(values)

    def block_rows(self) -> list[Json]:
        rows, counted = [], self.session.counted_blocks()
        for number, block in self.blocks:
            result = single_values(current_result(self.session, number, block).to_json())
            start_s, stop_s = (
                max(block.header["start_s"], self.origin_s),
                block.columns["time_s"][-1] + block.layout.bin_s,
            )
            times = {
                "start_s": start_s - self.origin_s,
                "stop_s": float(max(stop_s, start_s + 1e-3)) - self.origin_s,
            }
            kept = {
                key: value for key, value in result.items() if not (self.deidentified and key in _PERSONAL)
            }
            rows.append({"block": number, **times, "redone": number not in counted, **kept})
        return rows

    def trial_rows(self) -> list[Json]:
        """Every attempt. The repeat of a void trial has the same number."""
        rows = []
        for number, block in self.blocks:
            if "trial" not in block.columns:
                continue
            filmed = block_latency(self.session, number, block) if self.session.video_paths(number) else None
            latencies = {row["trial"]: row for row in filmed["trials"]} if filmed else {}
            for trial in block.attempts:
                end, latency = trial.details, latencies.get(trial.number, {}) if trial.counts else {}
                rows.append(
                    {
                        "block": number,
                        "task": block.plan["task"],
                        "trial": trial.number,
                        "start_s": trial.start_s - self.origin_s,
                        "stop_s": trial.end_s - self.origin_s,
                        "target": str(end.get("label") or end.get("target") or "none"),
                        "outcome": str(end.get("chosen") or trial.outcome or "unfinished"),
                        **{part: latency.get(part) for part in PARTS},
                        "cue": trial.cue,
                        "counts": trial.counts,
                        "void_reason": VOID_REASONS.get(trial.void, trial.void),
                    }
                )
        return rows

    def stimulation_rows(self, basis: Basis = "commanded") -> list[Json]:
        """One row for each channel of each command or acknowledgement, from then until the next."""
        return [
            {
                "block": number,
                "start_s": train.start_s - self.origin_s,
                "stop_s": max(train.stop_s, train.start_s + 1e-6) - self.origin_s,
                "movement": train.movement,
                **pulse._asdict(),
                "basis": basis,
            }
            for number, block in self.blocks
            for train in stimulation_trains(block, basis)
            for pulse in train.pulses
        ]

    def note_rows(self) -> list[Json]:
        return (
            []
            if self.deidentified
            else [{"at": note["at"], "text": note["text"]} for note in self.session.journal("note")]
        )
