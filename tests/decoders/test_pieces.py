"""Nothing is learnt across a cut."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.decoders.click.base import click_events
from clinic_app.decoders.click.window_search import window_labels
from clinic_app.decoders.numerics.gru import GruSettings
from clinic_app.decoders.numerics.gru_network import _stretches
from clinic_app.decoders.numerics.movement import moving_in_pieces
from clinic_app.decoders.numerics.pieces import settled_bins
from clinic_app.decoders.registry import make_decoder
from tests.helpers import tuned_recording

TRAIN, TEST = tuned_recording(0), tuned_recording(1, trials=4)
PIECES = [TRAIN[start : start + 67] for start in range(0, len(TRAIN), 70)]


def outputs(decoder):
    return np.array([d.value if decoder.kind == "velocity" else d.probabilities for d in decoder.steps(TEST)])


@pytest.mark.parametrize(
    "name", ["ole", "linear", "kalman", "threshold", "cpsvm", "sustained-lda", "fused-click"]
)
def test_the_order_of_the_pieces_does_not_matter(name):
    # One window, since the folds that choose among windows do follow the order.
    settings = {"centre_range_s": 0, "min_width_s": 1, "max_width_s": 1} if name == "fused-click" else {}
    forward, backward = (
        outputs(make_decoder(name, settings).fit([PIECES[0], *rest])) for rest in (PIECES[1:], PIECES[:0:-1])
    )
    assert np.allclose(forward, backward, atol=1e-4)


def test_a_filter_settles_after_each_cut_unless_that_would_leave_too_little():
    pieces = [TRAIN[:6], TRAIN[10:12], TRAIN[20:25]]
    assert settled_bins(pieces, 0.15).astype(int).tolist() == [1] * 6 + [0] * 5 + [1] * 2
    assert settled_bins(pieces, 0.25).all()
    assert settled_bins(pieces, 0.15, classes=np.arange(13) == 7).all()


def test_a_click_that_changes_in_a_cut_is_no_event_and_windows_stop_at_a_cut():
    onsets, releases = click_events([TRAIN[:8], TRAIN[12:40]])
    assert (onsets.tolist(), releases.tolist()) == ([], [31])
    inside = window_labels(np.array([9]), np.array([-0.2, 0.2]), 0.05, 20, np.array([[8, 11]]))
    assert np.flatnonzero(inside).tolist() == [8, 9, 10]


def test_a_still_piece_does_not_hide_the_cursor_from_the_fused_click():
    assert make_decoder("fused-click").fit([TRAIN.without(slice(5, 7))]).params["motion"].any()


def test_jitter_in_a_still_piece_is_not_movement():
    jitter = np.random.default_rng(0).normal(0, 1e-4, TRAIN.position.shape)
    recording = replace(TRAIN, moving=None, position=TRAIN.position + jitter)
    _, still, moving = moving_in_pieces([recording[:500], recording[540:555], recording[570:575]])
    assert not still.any() and moving.all()


def test_a_stretch_of_the_recurrent_network_stays_in_its_piece():
    edges = torch.tensor([0, 3, 100, 120, 121, 300])
    torch.manual_seed(0)
    bins, real = _stretches(edges, 40, GruSettings(splice_share=0, time_warp=0, batch=1000))
    piece = torch.searchsorted(edges, bins, right=True)
    assert (piece == piece[:, :1]).all() and len(piece.unique()) == 5
    assert torch.equal(real[:, 1:], bins.diff() == 1)


def test_the_dnn_counts_blocks_not_pieces():
    updates, broken = [], TRAIN[:300].without(np.arange(300) % 100 == 50)
    decoder = make_decoder("dnn", {"epochs": 1, "update_epochs": 3, "update_epochs_several": 2})
    decoder.fit([replace(broken, day=day) for day in "at"], Progress(updates.append))
    assert sum(update.loss is not None for update in updates) == 1 + 3
    assert decoder.info["earlier_blocks"] == 1


def test_lone_bins_cannot_teach_a_kalman_filter():
    with pytest.raises(UserError, match="neighbouring bins"):
        make_decoder("kalman").fit([TRAIN[:200].without(slice(0, None, 2))])
