"""What every registered decoder must do, a plugin's included."""

import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pydantic import ValidationError

from clinic_app.core.errors import Cancelled, UserError
from clinic_app.core.plugins import plugin_names
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Layout, Recording
from clinic_app.decoders.model_file import load_model, save_model
from clinic_app.decoders.registry import decoder_type, make_decoder
from clinic_app.measures.scores import score
from tests.helpers import tuned_recording

pytestmark = pytest.mark.parametrize("name", plugin_names("decoder"))
LAYOUT = Layout(tuple(f"e{n}" for n in range(16)), 0.05, "crossings", "counts")
TRAIN = replace(tuned_recording(0), layout=LAYOUT)
TEST = replace(tuned_recording(1, trials=8), layout=LAYOUT)
QUICK = {"epochs": 12, "steps": 60, "t_skip_ms": 500, "t_int_ms": 1000}


def new(name):
    return make_decoder(
        name, {k: v for k, v in QUICK.items() if k in decoder_type(name).settings_type.model_fields}
    )


@cache
def fitted(name):
    return new(name).fit([TRAIN])


def with_channel(recording, channel, value):
    features = recording.features.astype(float)
    features[:, channel] = value
    return replace(recording, features=features)


def test_it_learns(name):
    decoder = fitted(name)
    scores = score(decoder.kind, decoder.truth(TEST), decoder.decode(TEST), TEST.bin_s)
    assert next(iter(scores.values())) > 0.6


def test_batch_equals_stepwise_and_reset_forgets(name):
    decoder = fitted(name)
    batch = decoder.decode(TEST)
    decoder.decode(TRAIN[:77])
    decoder.reset()
    decodes = list(decoder.steps(TEST))
    assert np.array_equal(batch, [decode.value for decode in decodes])
    assert all(len(decode.probabilities) == len(decoder.probability_names) for decode in decodes)


def test_it_never_looks_ahead(name):
    early = fitted(name).decode(TEST[:200])
    assert np.array_equal(early, fitted(name).decode(TEST)[: len(early)])


def test_it_sees_only_the_signal(name):
    bare = Recording(TEST.features, LAYOUT, trial=TEST.trial)
    assert np.array_equal(fitted(name).decode(bare), fitted(name).decode(TEST))


def test_a_saved_model_gives_the_same_bits(name, tmp_path):
    save_model(fitted(name), tmp_path / "model")
    loaded = load_model(tmp_path / "model")
    assert loaded.settings == fitted(name).settings
    assert np.array_equal(loaded.decode(TEST), fitted(name).decode(TEST))


def test_dead_and_excluded_channels_are_harmless(name):
    decoder = new(name).fit([with_channel(TRAIN, 3, 0)], excluded=[5])
    assert np.array_equal(decoder.decode(with_channel(TEST, [3, 5], 1e6)), decoder.decode(TEST))
    for value in (0, np.nan, np.inf):
        decoded = decoder.decode(with_channel(TEST, 7, value))
        assert decoded.dtype.kind != "f" or np.isfinite(decoded).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"channels": LAYOUT.channels[:7]}, "16 channels"),
        ({"channels": tuple(f"other {name}" for name in LAYOUT.channels)}, "the channels e0"),
        ({"bin_s": 0.02}, "50 ms bins"),
        ({"unit": "microvolts"}, "counts"),
        ({"feature": "wavelet-power"}, "crossings"),
    ],
)
def test_another_signal_is_refused(name, change, message):
    with pytest.raises(UserError, match=message):
        fitted(name).decode(replace(TEST, layout=replace(LAYOUT, **change)))


def test_channels_are_matched_by_name_and_a_missing_one_is_dead(name):
    order = [15, *range(1, 7), *range(8, 15), 0]
    layout = replace(LAYOUT, channels=(*(LAYOUT.channels[n].upper() for n in order), "new"))
    today = replace(TEST, features=TEST.features[:, [*order, 3]], layout=layout)
    assert np.array_equal(fitted(name).decode(today), fitted(name).decode(with_channel(TEST, 7, np.nan)))


def test_missing_or_too_little_truth_is_a_plain_error(name):
    with pytest.raises(UserError, match="does not have"):
        new(name).fit([Recording(TRAIN.features, LAYOUT)])
    with pytest.raises(UserError):
        new(name).fit([TRAIN[:9]])


def test_training_can_be_cancelled(name):
    cancel = threading.Event()
    with pytest.raises(Cancelled):
        new(name).fit([TRAIN], Progress(lambda _: cancel.set(), cancel))


def test_settings_are_frozen(name):
    settings = new(name).settings
    with pytest.raises(ValidationError, match="frozen"):
        setattr(settings, next(iter(type(settings).model_fields), "anything"), 1)


def test_it_learns_from_many_short_pieces_and_nothing_from_between_them(name):
    bins = np.arange(len(TRAIN))
    # Every third trial is in scraps of 1 to 9 bins, some of which hold the start or the end of a movement.
    cut = (TRAIN.trial % 3 == 1) & np.isin((bins + TRAIN.trial) % 25, [0, 2, 5, 10, 20])
    assert len(TRAIN.without(cut).pieces()) > 90
    spoilt = replace(TRAIN, features=np.where(cut[:, None], 999, TRAIN.features))
    decoder = new(name).fit([spoilt.without(cut)])
    scores = score(decoder.kind, decoder.truth(TEST), decoder.decode(TEST), TEST.bin_s)
    assert next(iter(scores.values())) > 0.6
