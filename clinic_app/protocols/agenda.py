"""What is left of a running session: its steps as they change, those that are skipped, and those done before a cut."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from clinic_app.core.errors import UserError
from clinic_app.core.recording import Layout
from clinic_app.protocols.protocol import Protocol
from clinic_app.store.session import Session
from clinic_app.training.sources import TIMING, chosen_timing
from clinic_app.training.standing import RECENT

DONE_BEFORE = "It was done before the session was cut off."
_EVERY_TIME = ("check", "stimulation", "camera")


@dataclass(frozen=True)
class Carried:
    """A block of the session that this one resumes."""

    session: Session
    number: int


def can_resume(session: Session) -> bool:
    """It ended early, after some work, and lately enough for its calibration to be today's."""
    finished = any(entry.get("finished") for entry in session.journal("closed"))
    recent = datetime.now().astimezone() - datetime.fromisoformat(session.header["started"]) < RECENT
    return recent and not finished and bool(_settled(session))


def _settled(session: Session) -> dict[str, tuple[str, str | None, int | None]]:
    """Each step that need not run again: why, and the session and number of its block."""
    found: dict[str, tuple[str, str | None, int | None]] = {}
    steps = {step["id"]: step for step in session.protocol.get("steps", [])}
    for entry in session.journal():
        event, step = entry.get("event"), entry.get("step", "")
        if step not in steps or steps[step]["do"] in _EVERY_TIME:
            continue
        if event == "skipped":
            found[step] = (entry["reason"], entry.get("session"), entry.get("number"))
        elif event == "block" and entry["result"]["ending"] == "finished":
            found[step] = (DONE_BEFORE, session.path.name, entry["number"])
        elif event in ("study", "rechecked") or (event == "trained" and not entry["refused"]):
            found[step] = (DONE_BEFORE, None, None)
        elif event in ("block", "trained", "restored"):
            found.pop(step, None)
    return found


class Agenda:
    def __init__(self, protocol: Protocol, session: Session) -> None:
        self.protocol, self._session = protocol, session
        self.skipped: dict[str, str] = {}  # Why, by the step's id.
        self.carried: dict[str, Carried] = {}

    def change(self, protocol: Protocol) -> None:
        self._session.log("protocol", protocol=protocol.document)
        self.protocol = protocol

    def skip(self, ids: Sequence[str], reason: str) -> None:
        """A step that is left with nothing to learn from is skipped too."""
        for step in self.protocol.steps:
            sources = getattr(step, "on", ())
            idle = (
                sources
                and set(ids) & set(sources)
                and all(n in self.skipped and n not in self.carried for n in sources)
            )
            if step.id in ids or (idle and step.id not in self.skipped):
                self._session.log("skipped", step=step.id, reason=reason)
                self.skipped[step.id] = reason

    def restore(self, ids: Sequence[str]) -> None:
        for step in [step for step in ids if step in self.skipped]:
            self._session.log("restored", step=step)
            del self.skipped[step]
            self.carried.pop(step, None)

    def resume(self, earlier: Session, layout: Layout) -> None:
        """Take over what it had finished. Its record stays as it is, since its clock may not be this one's."""
        sources = [session.header["source"]["address"] for session in (earlier, self._session)]
        if sources[0] != sources[1]:
            raise UserError("The session that was cut off had another signal. Start a new session.")
        self._session.log("resumed", session=earlier.path.name)
        if timing := chosen_timing(earlier):
            self._session.log("timing", **dict.fromkeys(TIMING) | timing)
        for step, (reason, name, number) in _settled(earlier).items():
            with suppress(UserError):  # A block that cannot be read, or no longer fits, is run again.
                if name and number:
                    session = Session(earlier.path.with_name(name))
                    session.block(number, features=False).layout.require(layout)
                    self.carried[step] = Carried(session, number)
                self._session.log("skipped", step=step, reason=reason, session=name, number=number)
                self.skipped[step] = reason
