"""The SQLite index of sessions: only a cache, refreshed from the folders on every listing."""

import json
import logging
import os
import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from clinic_app.core.arrays import Json
from clinic_app.core.errors import UserError
from clinic_app.core.files import create_private
from clinic_app.store.session import JOURNAL, Session

INDEX_VERSION = 2


@dataclass(frozen=True)
class SessionRow:
    path: Path
    participant: str
    started: str
    protocol: str
    simulated: bool
    complete: bool
    blocks: list[Json]  # The single values of each step's last result.
    notes: list[str]
    good_channels: int | None
    video_latencies_s: list[float]  # Each filmed block's median, corrections included.
    video_decoders: list[str | None]  # The decoder behind each of those.


def list_sessions(folder: Path) -> list[SessionRow]:
    if not (folder / "participants").is_dir():
        return []
    index = folder / "index.sqlite"
    for _ in range(2):
        try:
            with suppress(FileExistsError):
                create_private(index).close()
            return _refresh(folder, str(index))
        except (sqlite3.Error, OSError, ValueError, TypeError):
            with suppress(OSError):
                index.unlink()
    return _refresh(folder, ":memory:")  # The disk is full or read-only.


def _refresh(folder: Path, database: str) -> list[SessionRow]:
    with closing(sqlite3.connect(database, timeout=5)) as connection, connection:
        if connection.execute("PRAGMA user_version").fetchone()[0] != INDEX_VERSION:
            connection.execute("DROP TABLE IF EXISTS sessions")
            connection.execute("CREATE TABLE sessions (path TEXT PRIMARY KEY, stamp TEXT, summary TEXT)")
            connection.execute(f"PRAGMA user_version = {INDEX_VERSION}")
        known = {
            path: rest for path, *rest in connection.execute("SELECT path, stamp, summary FROM sessions")
        }
        rows = []
        for path, stamp in _journals(folder):
            old_stamp, summary = known.pop(path, ("", ""))
            if old_stamp != stamp:
                try:
                    summary = json.dumps(_summarise(Session(folder / path)))
                except UserError as error:
                    logging.getLogger(__name__).warning("%s", error)
                    continue
                connection.execute("REPLACE INTO sessions VALUES (?, ?, ?)", (path, stamp, summary))
            rows.append(SessionRow(folder / path, **json.loads(summary)))
        connection.executemany("DELETE FROM sessions WHERE path = ?", [(path,) for path in known])
    return sorted(rows, key=lambda row: row.path.name)


def _journals(folder: Path) -> list[tuple[str, str]]:
    """Each session's path inside the data folder, and a stamp that changes with its journal."""
    found = []
    for sessions in folder.glob("participants/[!.]*/sessions"):
        with os.scandir(sessions) as entries:
            for entry in entries:
                with suppress(OSError):
                    status = Path(entry.path, JOURNAL).stat()
                    if not entry.name.startswith("."):
                        path = f"participants/{sessions.parent.name}/sessions/{entry.name}"
                        found.append((path, f"{status.st_size}:{status.st_mtime_ns}"))
    return found


def latest_results(journal: list[Json]) -> dict[int, Json]:
    """Each block's stored result by its number, in the order of running. A rescoring takes its block's place."""
    results = {entry["number"]: entry["result"] for entry in journal if entry.get("event") == "block"}
    for entry in journal:
        if entry.get("event") == "rescored" and entry["block"] in results:
            results[entry["block"]] = entry["result"]
    return results


def single_values(result: Json) -> Json:
    return {key: value for key, value in result.items() if not isinstance(value, list | dict)}


def _summarise(session: Session) -> Json:
    by_event: dict[str, list[Json]] = {}
    journal = session.journal()
    for entry in journal:
        by_event.setdefault(str(entry.get("event")), []).append(entry)
    results = latest_results(journal)
    counted = {entry["step"]: entry["number"] for entry in by_event.get("block", [])}
    latencies_s = {entry["block"]: entry["total_s"] for entry in by_event.get("latency", [])}
    filmed = {number: total_s for number, total_s in latencies_s.items() if total_s is not None}
    checks = by_event.get("channels", [])
    return {
        "participant": session.participant,
        "started": session.header["started"],
        "protocol": session.header["protocol"]["name"],
        "simulated": session.simulated,
        "complete": "closed" in by_event,
        "blocks": [single_values(results[number]) for number in counted.values()],
        "video_latencies_s": list(filmed.values()),
        "video_decoders": [results.get(number, {}).get("decoder") for number in filmed],
        "notes": [entry["text"] for entry in by_event.get("note", [])],
        "good_channels": checks[-1]["report"]["status"].count("good") if checks else None,
    }
