"""Scores ask the trials that count, and keep apart what must not be averaged."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from clinic_app.analysis.blocks import logged_results, rescore, scored_results, summarise_block
from clinic_app.analysis.export.contents import Contents
from clinic_app.analysis.report.trends import trend_charts
from clinic_app.analysis.result import BlockResult
from clinic_app.analysis.video.latency import block_latency
from clinic_app.core.recording import Layout
from clinic_app.formats.recordings import read_recording
from clinic_app.store.block import Block
from clinic_app.store.folder import DataFolder
from clinic_app.store.index import SessionRow
from clinic_app.store.session import Session
from clinic_app.tasks.base import Control
from clinic_app.tasks.hand_cues import HandCues, HandSettings
from tests.releases.frozen import RELEASES, copy_session

BIN_S, LAG_BINS, PAUSE_BINS = 0.1, 5, 8


def hand_block(pause_at=None, rules=2):
    """Three cues, copied exactly but 500 ms late. The copying goes on through a pause."""
    settings = HandSettings(movements=["hand-open"], repeats=3, rest_s=(2, 2))
    task, rows, events = HandCues(settings, BIN_S, 0), [], []
    task.rules = rules
    while not task.done:
        index = len(rows)
        now = {"bin": index, "time_s": index * BIN_S}
        paused = pause_at is not None and 0 <= index - pause_at < PAUSE_BINS
        if index == pause_at and rules > 1:
            events.append({"event": "interrupted", "trial": task.trial, "reason": "paused", **now})
            events[-1]["void"] = task.interrupt()
        if not paused:
            task.step(Control())
        events += [event | now for event in task.take_events()]
        late = rows[index - LAG_BINS]["label"] if index >= LAG_BINS else "rest"
        rows.append({**task.row(), "decoded_label": late, "paused": paused, "time_s": index * BIN_S})
    plan = {"step": "a", "task": "hand-cues", "models": {}, "settings": settings.model_dump(mode="json")}
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    header = {"plan": plan, "source": {"simulated": True}}
    return Block(Path("001.rec"), header, Layout(("1",), BIN_S), columns, events, False)


@pytest.mark.parametrize(("rules", "scored"), [(1, 1), (2, 2)])
def test_a_pause_in_mid_cue_does_not_shorten_the_response(rules, scored):
    block = hand_block(pause_at=66, rules=rules)
    assert block.columns["label"][65] == "hand-open" != block.columns["decoded_label"][65]
    result = summarise_block(block)
    assert (result.trials, result.void_trials) == (scored, 1)
    assert result.score.response_time_s == pytest.approx(0.5)


def test_lag_and_steady_accuracy_are_told_apart_and_nothing_is_marked_as_missed():
    result = summarise_block(hand_block())
    score = result.score
    assert (score.start_lag_s, score.release_lag_s) == pytest.approx((0.5, 0.5))
    assert score.steady_accuracy == 1 and score.accuracy == pytest.approx(1 - 30 / 155)
    assert all(fact.met is None for fact in result.facts())
    assert BlockResult.from_json(result.to_json()) == replace(result, video=())


def test_video_latency_skips_a_void_cue_and_times_its_repeat_by_its_own_drawing():
    block = hand_block(pause_at=66)
    cues = block.named("cue")
    block.events.extend({**cue, "event": "drawn", "time_s": cue["time_s"] + 0.02} for cue in cues)
    late_s = (0.5, 0.1, 0.6, 1.0)
    onsets = [
        {"status": "moved", "time_s": c["time_s"] + 0.02 + s} for c, s in zip(cues, late_s, strict=True)
    ]
    entry = {"event": "onsets", "block": 1, "trials": onsets, "sync": None, "box": None, "camera": 0}
    latency = block_latency(SimpleNamespace(journal=lambda: [entry | {"frame_s": 0.03}]), 1, block)
    assert [trial["trial"] for trial in latency["trials"]] == [0, 1, 2]
    averages = (latency["total_s"], latency["mean"]["total_s"], latency["sd"]["total_s"])
    assert averages == pytest.approx((0.6, 0.7, 0.07**0.5))


def test_an_onset_within_the_cameras_delay_gets_no_latency_chosen_or_automatic():
    block = hand_block()
    onsets = [
        {"status": "moved", "time_s": cue["time_s"] + late_s}
        for cue, late_s in zip(block.named("cue"), (0.05, 0.5, 0.5), strict=True)
    ]
    entry = {"event": "onsets", "block": 1, "trials": onsets, "box": None, "camera": 0, "frame_s": 0.03}
    entry["sync"] = {"delay_s": 0.1, "error_s": 0.0}
    early, late, _ = block_latency(SimpleNamespace(journal=lambda: [entry]), 1, block)["trials"]
    assert (early["status"], early["total_s"]) == ("already-moving", None)
    assert (early["automatic_status"], early["automatic_total_s"]) == ("already-moving", None)
    assert early["onset_s"] == onsets[0]["time_s"]
    assert (late["total_s"], late["automatic_total_s"]) == pytest.approx((0.4, 0.4))


def row_of(*blocks):
    return SessionRow(Path(), "P", "2026-01-01T09:00", "p", False, True, list(blocks), [], None, [], [])


def test_trends_keep_decoders_apart_and_name_both_counts():
    game = {"task": "click-and-drag", "trials": 16, "successes_per_minute": 1, "clicks_per_trial": 1}
    game |= {"release_latency_s": None, "early_click_trials": 0}
    blocks = [
        game
        | {"decoder": name, "success_rate": rate, "strict_success_rate": rate / 2, "click_latency_s": lag}
        for name, rate, lag in (("a", 0.94, 0.5), ("b", 0.0, None), ("c", 1.0, 0.25))
    ]
    lines = {
        chart.title: {series.name[-1]: series.y[0] for series in chart.series if series.name}
        for chart in trend_charts([row_of(*blocks)])
    }
    assert lines == {
        "Strict success": {"a": 47, "b": 0, "c": 50},
        "Lenient success": {"a": 94, "b": 0, "c": 100},
        "Latency": {"a": 500, "c": 250},
    }


@pytest.mark.parametrize(("text", "rate"), [("", None), ("GPS ", 1.0)])
def test_free_spelling_has_no_success_rate_even_where_a_release_stored_one(text, rate):
    stored = {"task": "keyboard", "trials": 11, "success_rate": 1.0, "text": text, "typed": "GPS "}
    stored |= {"characters_per_minute": 2.0, "deletions": 0}
    result = BlockResult.from_json(stored)
    shown = result.score.headline() + "".join(fact.value for fact in result.facts())
    assert result.to_json()["success_rate"] == rate
    assert ("%" in shown) == bool(trend_charts([row_of(stored)])) == bool(text)


def test_a_void_in_review_reaches_the_history_and_the_export_and_can_be_taken_back(data_dir):
    sessions = data_dir / "participants/P01/sessions"
    sessions.mkdir(parents=True)
    session = Session(copy_session(RELEASES[0], "grasp", sessions))
    (number,) = (n for n, result in logged_results(session).items() if result.decoder == "dnn")
    counted, later = session.counted_blocks(), session.block(number).trials[1:]
    scores = []
    for void in (True, False):
        session.void_trial(number, 2, void)
        assert rescore(session, number).void_trials == void
        listed = scored_results(DataFolder(data_dir).sessions()[0])
        scores.append((listed[0].trials, listed[1].trials))
        row = [row for row in Contents(session).trial_rows() if row["block"] == number][2]
        reason = "voided in review" if void else ""
        assert (row["cue"], row["counts"], row["void_reason"]) == (later[1].cue, not void, reason)
    assert scores == [(2, 3), (3, 3)] and session.counted_blocks() == counted


@pytest.mark.parametrize("kind", ["nwb", "csv", "npz"])
def test_no_export_teaches_a_void_trial(cli, tmp_path, kind):
    session = Session(copy_session(RELEASES[0], "grasp-filmed", tmp_path))
    block = session.block(session.block_numbers()[-1])
    assert [trial.counts for trial in block.attempts] == [False, True]
    assert cli("export", session.path, "--out", tmp_path / f"out.{kind}")[0] == 0
    recording = read_recording(tmp_path / f"out.{kind}")
    np.testing.assert_array_equal(recording.features[recording.usable_bins], block.active("features"))
    assert recording.label[recording.usable_bins].tolist() == block.active("label").tolist()
