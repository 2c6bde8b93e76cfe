"""What a session's report says. The window's package turns it into a PDF."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from clinic_app import __version__
from clinic_app.analysis.blocks import current_result, logged_results
from clinic_app.analysis.chart import PALETTE, Chart, Fact, Series
from clinic_app.analysis.dose import Totals
from clinic_app.analysis.result import BlockResult
from clinic_app.analysis.video.figures import latency_charts, latency_facts
from clinic_app.analysis.video.latency import block_latency
from clinic_app.analysis.video.reference import reference_latencies
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.core.units import unit_words
from clinic_app.core.words import listed
from clinic_app.store.block import Block
from clinic_app.store.session import JOURNAL, Session

LOOK_BACK_SESSIONS = 50
_ENDINGS = {"finished": "finished", "stopped": "stopped", "failed": "failed", "interrupted": "cut off"}


@dataclass(frozen=True)
class Section:
    """A table's first row is its header."""

    title: str
    lines: list[str] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    tables: list[list[list[str]]] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


def report_sections(session: Session, progress: Progress) -> list[Section]:
    titles = {step["id"]: step.get("title", "") for step in session.protocol.get("steps", [])}
    counted, numbers = session.counted_blocks(), session.block_numbers()
    ran: list[tuple[int, str, BlockResult]] = []
    details = []
    for number, block in session.blocks():
        progress(numbers.index(number) / len(numbers), "Reading the session")
        result = current_result(session, number, block)
        title = titles.get(result.step) or result.task.replace("-", " ").capitalize()
        ran.append((number, title + ("" if number in counted else " (run again later)"), result))
        if section := _block_section(session, number, block, ran[-1][1], result):
            details.append(section)
    sections = [
        _overview(session, ran),
        _stimulation(ran),
        _notes(session),
        _signal(session),
        *details,
        _versions(session, ran),
    ]
    return [section for section in sections if section]


def _last_session(session: Session) -> Session | None:
    """The latest earlier one of the same protocol that scored anything."""
    earlier = sorted(
        p.parent
        for p in session.path.absolute().parent.glob(f"[!.]*/{JOURNAL}")
        if p.parent.name < session.path.name
    )
    for path in earlier[: -LOOK_BACK_SESSIONS - 1 : -1]:
        with suppress(UserError):
            other = Session(path)
            same = all(other.header[key] == session.header[key] for key in ("participant", "simulated"))
            scored = any(result.score for result in logged_results(other).values())
            if same and scored and other.header["protocol"]["name"] == session.header["protocol"]["name"]:
                return other
    return None


def _headline(result: BlockResult | None) -> str:
    return result.score.headline() if result and result.score else "–"


def _overview(session: Session, ran: list[tuple[int, str, BlockResult]]) -> Section:
    last = _last_session(session)
    before = {result.step: result for result in logged_results(last).values()} if last else {}
    rows = [
        [
            str(n),
            title,
            r.tested_plainly or "–",
            r.trials_in_words if r.trials or r.void_trials else "–",
            f"{r.duration_s / 60:.1f} min",
            _ENDINGS[r.ending],
            _headline(r),
            _headline(before.get(r.step)),
        ]
        for n, title, r in ran
    ]
    lines = [
        f"Compared with the session of {last.header['started'][:10]}."
        if last
        else "There is no earlier session like this one to compare with."
    ]
    lines += (
        []
        if session.complete
        else ["The session was not closed in good order. Everything that was recorded is here."]
    )
    failed = [number for number, result in logged_results(session).items() if result.ending == "failed"]
    lines += [
        f"Block {entry['number']}: {entry['reason']}"
        for entry in session.journal("block")
        if entry["number"] in failed
    ]
    lines += list(dict.fromkeys(result.scoring_problem for *_, result in ran if result.scoring_problem))
    lines += [entry["refused"] for entry in session.journal("trained") if entry["refused"]]
    lines += [f"It resumes the session {entry['session']}." for entry in session.journal("resumed")]
    lines += [" ".join(entry["news"]) for entry in session.journal("rechecked")]
    lines += [f"Not run: {entry['step']}. {entry['reason']}" for entry in session.journal("model refused")]
    lines += list(dict.fromkeys(entry["text"] for entry in session.journal("warning")))
    return Section(
        "What was run",
        lines,
        tables=[[["", "Block", "Decoder", "Trials", "Length", "End", "Success", "Last time"], *rows]],
    )


def _stimulation(ran: list[tuple[int, str, BlockResult]]) -> Section | None:
    doses = [(number, result.stimulation) for number, _, result in ran if result.stimulation]
    if not doses:
        return None
    rows = []
    for number, dose in doses:
        rows.append([str(number), dose["device"] or "never armed", "Commanded", *_dose_cells([dose])])
        if "acknowledged" in dose:
            rows.append([str(number), "", "Acknowledged", *_dose_cells([dose["acknowledged"]])])
    rows.append(["All", "", "Commanded", *_dose_cells([dose for _, dose in doses])])
    acknowledged = [dose["acknowledged"] for _, dose in doses if "acknowledged" in dose]
    # A total over only some of the blocks would look like a shortfall.
    if acknowledged and all("acknowledged" in dose for _, dose in doses if dose["commands"]):
        rows.append(["All", "", "Acknowledged", *_dose_cells(acknowledged)])
    stops = [
        [str(n), f"{stop['at_s']:.1f} s", stop["reason"]]
        for n, dose in doses
        for stop in dose["safety_stops"]
    ]
    stops += [[str(n), "refused", reason] for n, dose in doses for reason in dose["refusals"]]
    stops += [
        [str(n), "at its end", "The engine was lost, so any output was left to the stimulator's watchdog."]
        for n, _, r in ran
        if r.stimulation and r.ending == "interrupted"
    ]
    tables = [
        [["Block", "Stimulator", "Figures", "Time on", "Peak", "Charge"], *rows],
        *([[["Block", "When", "Safety stop or refusal"], *stops]] if stops else []),
    ]
    lines = [
        "Commanded is what the app asked for. Acknowledged is what the stimulator said that it had accepted. "
        "Neither is a measurement of the current."
        if acknowledged
        else "These figures are as commanded. The record holds no acknowledgement from the stimulator."
    ]
    if any(figures["unconfirmed_stops"] for figures in acknowledged):
        lines.append(
            "The stimulator did not confirm a stop. Its output is counted until the app gave up waiting, "
            "and may have gone on until its watchdog ended it."
        )
    return Section("Stimulation", lines if stops else [*lines, "There were no safety stops."], tables=tables)


def _dose_cells(doses: Sequence[Totals]) -> list[str]:
    return [
        f"{sum(dose['on_s'] for dose in doses):.1f} s",
        f"{max(dose['peak_ma'] for dose in doses):g} mA",
        f"{sum(dose['charge_mc'] for dose in doses):.1f} mC",
    ]


def _notes(session: Session) -> Section | None:
    rows = [[note["at"][11:16], note["text"]] for note in session.journal("note")]
    return Section("Notes", tables=[[["Time", "Note"], *rows]]) if rows else None


def _signal(session: Session) -> Section | None:
    if not (checks := session.journal("channels")):
        return None
    report, left_out = checks[-1]["report"], session.journal("excluded")
    names, good = (
        report["channels"],
        [index for index, status in enumerate(report["status"]) if status == "good"],
    )
    lines = [f"{len(good)} of {len(names)} channels were good."]
    for status in ("dead", "noisy", "invalid"):
        if own := [name for name, found in zip(names, report["status"], strict=True) if found == status]:
            lines.append(f"{status.capitalize()}: {', '.join(own)}.")
    lines.append(
        f"Left out of training: {', '.join(names[i] for i in left_out[-1]['channels']) or 'none' if left_out else 'none'}."
    )
    for entry in session.journal("channel changes")[-1:]:
        changes = [f"{name} {words}" for name, words in entry["changes"].items()]
        lines.append(f"Changed since the last visit: {listed(changes, 20) or 'none'}.")
    charts = [
        Chart(
            f"{title} of the good channels",
            "Channel",
            unit_words(report[f"{key}_unit"]) or "Signal strength",
            [Series("points", [i + 1 for i in good], [report[key][i] for i in good], colour=PALETTE[0])],
        )
        for title, key in (("Activity", "level"), ("Noise", "noise"))
    ]
    return Section("Signal quality", lines, charts=charts)


def _block_section(
    session: Session, number: int, block: Block, title: str, result: BlockResult
) -> Section | None:
    latency = block_latency(session, number, block)
    if not result.score and not (latency and latency["measured"]):
        return None
    facts, charts = result.facts(), result.charts(block)
    if latency:
        facts, charts = (
            facts + latency_facts(latency),
            charts + latency_charts(latency, reference_latencies(session)),
        )
    return Section(
        f"Block {number}: {title}",
        [],
        facts,
        [c.table for c in charts if c.table],
        [c for c in charts if not c.table],
    )


def _versions(session: Session, ran: list[tuple[int, str, BlockResult]]) -> Section:
    scores = {
        name: score
        for entry in session.journal("trained")
        for name in entry["models"]
        for score in entry["scores"]
        if name.partition("-")[2] == f"{score['decoder']}.model"
    }
    earlier = {
        entry["file"]: f"from {entry['date'][:10]}, {entry['verdict']}. {entry['check'] or ''}"
        for entry in session.journal("model")
    }
    rows = []
    for name in dict.fromkeys(name for *_, result in ran for name in result.models.values()):
        path, score = session.model_path(name), scores.get(name)
        digest = hashlib.sha256(path.read_bytes()).hexdigest()[:16] if path.exists() else "missing"
        tested = (
            next(
                (
                    f"{score['verdict']} ({k.replace('_', ' ')} {v:.2f})"
                    for k, v in score.items()
                    if isinstance(v, float)
                ),
                "",
            )
            if score
            else earlier.get(name, "trained earlier")
        )
        rows.append([name.removesuffix(".model"), tested, digest])
    header = session.header
    lines = [
        f"Recorded with clinic-app {header.get('app_version', '?')} and reported with {__version__}. Session {header['id']}."
    ]
    return Section(
        "Software and models", lines, tables=[[["Model", "Held-out test", "SHA-256"], *rows]] if rows else []
    )
