"""A participant's earlier blocks, for decoders that learn from more than today."""

import logging
from collections.abc import Sequence
from contextlib import suppress

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Layout, Recording
from clinic_app.features.quality import ChannelReport, changes_since
from clinic_app.store.block import Block
from clinic_app.store.participant import Participant
from clinic_app.store.session import Session
from clinic_app.training.play import teaching_recording

CURSOR_TASKS = ("practice", "center-out", "click-and-drag", "point-and-click", "grid")
LOOK_BACK = 20  # Sessions.
MOST_VALUES = 40_000_000  # Over an hour of 176 channels in 20 ms bins.


def earlier_recordings(
    participant: Participant, todays: Sequence[Block], count: int, progress: Progress
) -> list[Recording]:
    """The latest finished blocks of the same task, movements and signal, oldest first.

    Each is its own day, so that it is standardised to itself. A block that was redone does not count.
    """
    found: list[Recording] = []
    like, own = todays[-1], {block.path.parents[1] for block in todays}
    for path in reversed(participant.session_paths()):
        if path in own:
            continue
        if len(found) >= count:
            break
        progress(0)
        try:
            session = Session(path)
            for entry in reversed({entry["step"]: entry for entry in session.journal("block")}.values()):
                if entry["result"]["task"] == like.plan["task"] and entry["result"]["ending"] == "finished":
                    block = session.block(entry["number"])
                    if _same_kind(block, like):
                        found.append(block.recording(day=str(block.path)))
        except UserError as error:
            logging.getLogger(__name__).warning("An earlier session is left out of training. %s", error)
    return found[:count][::-1]


def cursor_days(
    participant: Participant, today: Session, layout: Layout, progress: Progress
) -> list[Recording]:
    """Every earlier calibration and game that a cursor can learn from, oldest first, as far back as memory allows.

    A calibration that was refused is left out, and so is another simulated person.
    """
    found: list[Recording] = []
    for path in reversed([path for path in participant.session_paths() if path != today.path]):
        if sum(recording.features.size for recording in found) > MOST_VALUES:
            break
        progress(0)
        try:
            session = Session(path)
            if not _same_person(session, today):
                continue
            refused = {
                n for entry in session.journal("trained") if entry.get("refused") for n in entry["blocks"]
            }
            for entry in reversed(session.journal("block")):
                if entry["result"]["task"] in CURSOR_TASKS and entry["number"] not in refused:
                    block = session.block(entry["number"])
                    suits = not (block.damaged or layout.difference(block.layout)) and block.usable.any()
                    if suits and {"goal", "click"} & block.columns.keys():
                        found.append(teaching_recording(block, str(path)))
        except UserError as error:
            logging.getLogger(__name__).warning("An earlier session is left out of training. %s", error)
    return found[::-1]


def channel_changes(participant: Participant, today: Session, report: ChannelReport) -> dict[int, str] | None:
    """Since the latest earlier check of the same signal; None if there was none."""
    for path in reversed([path for path in participant.session_paths() if path != today.path][-LOOK_BACK:]):
        with suppress(UserError, TypeError):
            session = Session(path)
            if _same_person(session, today) and (checks := session.journal("channels")):
                changes = changes_since(ChannelReport(**checks[-1]["report"]), report)
                if changes is not None:
                    return changes
    return None


def _same_person(session: Session, today: Session) -> bool:
    sources = [s.header.get("source", {}).get("address") for s in (session, today)]
    return session.simulated == today.simulated and (not today.simulated or sources[0] == sources[1])


def _same_kind(block: Block, like: Block) -> bool:
    same_person = not like.simulated or block.header["source"]["address"] == like.header["source"]["address"]
    ours, theirs = (b.plan["settings"] for b in (like, block))
    same_task = set(theirs.get("movements", ())) <= set(ours.get("movements", ())) and theirs.get(
        "side"
    ) == ours.get("side")
    same_signal = block.simulated == like.simulated and not like.layout.difference(block.layout)
    return same_person and same_task and same_signal and not block.damaged
