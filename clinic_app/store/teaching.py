"""The part of a session that a decoder can learn from."""

from dataclasses import replace
from typing import Any

import numpy as np

from clinic_app.core.errors import UserError
from clinic_app.core.recording import BIN_COLUMNS, TRUTH_COLUMNS, Recording
from clinic_app.store.block import Block
from clinic_app.store.session import Session


def teaches(block: Block) -> bool:
    """Whether the task said what the participant was to do in each bin."""
    return bool({"velocity", "click", "label"} & block.columns.keys()) and bool(block.running_s)


def teaching_blocks(session: Session) -> list[tuple[int, Block]]:
    """The last attempts at the session's first such task."""
    counted = session.counted_blocks()
    blocks = [(number, block) for number, block in session.blocks() if number in counted and teaches(block)]
    return [
        (number, block)
        for number, block in blocks
        if (block.plan["task"], block.columns.keys() & TRUTH_COLUMNS)
        == (blocks[0][1].plan["task"], blocks[0][1].columns.keys() & TRUTH_COLUMNS)
    ]


def session_recording(session: Session) -> Recording:
    """Those blocks end to end, timed from the session's start. With none, every block's features alone."""
    pieces = [block.recording(str(session.path)) for _, block in teaching_blocks(session)]
    if not pieces:
        blank: dict[str, Any] = dict.fromkeys(TRUTH_COLUMNS)
        pieces = [
            replace(block.recording(str(session.path)), **blank)
            for _, block in session.blocks()
            if block.running_s
        ]
    if not pieces:
        raise UserError(f"{session.path} has no recorded signal.")
    whole, first = end_to_end(pieces), next(block for _, block in session.blocks() if len(block))
    return replace(whole, time_s=whole.times_s - origin_s(session, first))


def origin_s(session: Session, first: Block) -> float:
    """When the session began, on its own clock."""
    return float(min(session.header.get("clock_s") or np.inf, first.columns["time_s"][0]))


def end_to_end(pieces: list[Recording]) -> Recording:
    """One recording, with the trials numbered through."""
    pieces, first_trial = list(pieces), 0
    for index, piece in enumerate(pieces):
        if piece.trial is not None:
            pieces[index] = replace(piece, trial=np.where(piece.trial < 0, -1, piece.trial + first_trial))
            first_trial += int(piece.trial.max()) + 1
    names = ["features", *(name for name in BIN_COLUMNS if getattr(pieces[0], name) is not None)]
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in names
    }
    return replace(pieces[0], **joined)
