"""What a therapist should know of a participant before a session, and how to go on from the last one."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from clinic_app.analysis.blocks import scored_results
from clinic_app.analysis.chart import Chart
from clinic_app.analysis.report.trends import trend_charts
from clinic_app.core.errors import UserError
from clinic_app.core.hand import movement_title
from clinic_app.core.words import days_ago
from clinic_app.decoders.registry import decoder_title
from clinic_app.devices.stimulator import stimulator_type
from clinic_app.protocols.agenda import can_resume
from clinic_app.store.folder import DataFolder
from clinic_app.store.index import SessionRow
from clinic_app.store.participant import Participant
from clinic_app.store.session import Session

MOST_MODELS = 4


@dataclass(frozen=True)
class LastVisit:
    session: Session
    lines: dict[str, str]  # By heading.
    trend: Chart | None
    can_go_on: bool
    can_resume: bool


def last_visit(folder: DataFolder, participant: Participant) -> LastVisit | None:
    """In the clinic. Practice with the simulator does not count for someone who has had a real session."""
    rows = [row for row in folder.sessions() if row.path.parents[1] == participant.path]
    rows = [row for row in rows if not row.simulated] or rows
    if not (visits := [row for row in rows if row.protocol != "home"]):
        return None
    row, session = visits[-1], Session(visits[-1].path)
    source, started = session.header["source"], datetime.fromisoformat(row.started)
    title = session.protocol.get("title", row.protocol)
    good = next((r.good_channels for r in reversed(visits) if r.good_channels is not None), None)
    lines = {
        "Last visit": f"{started:%Y-%m-%d} ({days_ago(started)}): {title}" + ", cut off" * (not row.complete),
        "Results": _results(row, session),
        "Signal": source["name"] + (f", {good} good channels" if good is not None else ""),
        "Models": _models(participant),
        "Patterns": _patterns(participant),
    }
    live = not source["address"].startswith(("file:", "none"))
    trend = next((chart for chart in trend_charts(rows) if not chart.title.startswith("Good channels")), None)
    shown = {heading: text for heading, text in lines.items() if text}
    return LastVisit(session, shown, trend, live and bool(participant.models()), live and can_resume(session))


def _results(row: SessionRow, session: Session) -> str:
    titles = {step["id"]: step.get("title") for step in session.protocol.get("steps", [])}
    found = [
        f"{titles.get(result.step) or result.task.replace('-', ' ').capitalize()} – {result.score.brief()}"
        for result in scored_results(row)[-4:]
        if result.score
    ]
    return "\n".join(found)


def _models(participant: Participant) -> str:
    latest = {model.decoder: model for model in participant.models()}.values()
    return "\n".join(
        f"{decoder_title(model.decoder)}, saved {days_ago(datetime.fromtimestamp(model.path.stat().st_mtime))}"
        for model in sorted(latest, key=lambda model: -model.version)[:MOST_MODELS]
    )


def _patterns(participant: Participant) -> str:
    profile = participant.profile()
    device = profile.get("stimulator", "")
    patterns = profile.get("stimulation", {}).get(device, {}).get("patterns", {})
    names = [
        movement_title(name) for name, pattern in patterns.items() if any(pattern["currents_ma"].values())
    ]
    with suppress(UserError):
        device = stimulator_type(device).title if names else device
    return f"{device}: {', '.join(names)}" if names else ""
