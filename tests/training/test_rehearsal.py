from dataclasses import replace

import pytest

from clinic_app.core.progress import Progress
from clinic_app.core.recording import WORKSPACE_VELOCITY
from clinic_app.decoders.registry import make_decoder
from clinic_app.measures.scores import velocity_scores
from clinic_app.training.rehearsal import KEY, rehearse
from tests.helpers import tuned_recording

TRAIN, TEST = (replace(tuned_recording(seed), cued=True, velocity_unit=WORKSPACE_VELOCITY) for seed in (0, 1))


def test_timid_output_that_correlates_as_well_steers_worse():
    bold = make_decoder("linear").fit([TRAIN])
    timid = make_decoder("linear").fit([replace(TRAIN, velocity=TRAIN.velocity / 5)])
    offline = [velocity_scores(TEST.velocity, d.decode(TEST))["correlation"] for d in (bold, timid)]
    assert offline[0] == pytest.approx(offline[1], abs=0.01)
    steered = [rehearse(decoder, [TEST], 0.3, Progress())[KEY] for decoder in (bold, timid)]
    assert steered[0] > 1.5 * steered[1] > 0


def test_a_labs_own_movements_are_not_rehearsed():
    assert rehearse(make_decoder("linear").fit([TRAIN]), [tuned_recording(1)], 0.3, Progress()) == {}
