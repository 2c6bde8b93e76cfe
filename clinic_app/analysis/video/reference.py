"""Latencies of able-bodied volunteers, to show beside a participant's."""

from contextlib import suppress

from clinic_app.analysis.video.latency import block_latency
from clinic_app.core.errors import UserError
from clinic_app.store.folder import DataFolder
from clinic_app.store.session import Session

REFERENCE_PROTOCOL = "reference"
MAX_SESSIONS = 12


def reference_latencies(session: Session) -> dict[str, list[float]]:
    """Total latencies by movement from the latest reference sessions in the same data folder.

    Simulated and real sessions never stand as each other's reference.
    """
    if len(session.path.absolute().parents) < 4 or session.header["protocol"]["name"] == REFERENCE_PROTOCOL:
        return {}
    rows = DataFolder(session.path.absolute().parents[3]).sessions()
    rows = [row for row in rows if row.protocol == REFERENCE_PROTOCOL and row.simulated == session.simulated]
    totals_s: dict[str, list[float]] = {}
    for row in rows[-MAX_SESSIONS:]:
        with suppress(UserError):
            volunteer = Session(row.path)
            for number in volunteer.counted_blocks():
                for trial in (block_latency(volunteer, number, volunteer.block(number)) or {}).get(
                    "trials", []
                ):
                    if trial["status"] == "moved":
                        totals_s.setdefault(trial["label"], []).append(trial["total_s"])
    return totals_s
