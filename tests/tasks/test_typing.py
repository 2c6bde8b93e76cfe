import json
import math

import numpy as np
import pytest

from clinic_app.engine.replay import differences
from clinic_app.store.session import Session
from clinic_app.tasks.pushing import Push
from clinic_app.writing.boards import RING_PLACES
from tests.writing.sentences import SENTENCES

RUN = ("--headless", "--fast", "--seed", 1, "--participant", "P01", "--json")


@pytest.mark.slow
def test_the_simulated_participant_copies_sentences_with_few_selections(cli, qapp, tmp_path):
    short = ("drag.trials=2", "grid.duration_s=10", "free.duration_s=1")
    assert cli("run", "everyday", *RUN, *(f"--set={setting}" for setting in short))[0] == 0

    def copy(text, *settings):
        code, out, _ = cli(
            "run", "typing", *RUN, *(f"--set=copy.{setting}" for setting in (f"text={text}", *settings))
        )
        (block,) = (summary := json.loads(out))["blocks"]
        assert code == 0 and block["typed"] == text and block["simulated"]
        return block, summary["session"]

    block, path = copy(text := " ".join(SENTENCES[-4:]))
    assert block["selections"] <= 0.65 * len(text)
    assert block["characters_per_min"] == pytest.approx(60 * len(text) / block["duration_s"])
    assert not differences(Session(tmp_path / path).block(2))
    assert cli("report", path, "--out", tmp_path / "report.pdf")[0] == 0
    assert copy(SENTENCES[3], "keyboard=ring")[0]["selections"] < 1.3 * len(SENTENCES[3])


@pytest.mark.parametrize(
    ("text", "words"), [("你好", "has no '你'"), ('" "', "needs 1 to"), ("a" * 1001, "1,000")]
)
def test_a_text_that_cannot_be_typed_is_refused(cli, text, words):
    code, _, error = cli("run", "typing", *RUN, "--set", f"copy.text={text}")
    assert code == 2 and words in error


@pytest.mark.parametrize("place", RING_PLACES)
def test_a_push_presses_the_key_in_its_direction_and_a_drift_presses_nothing(place):
    push, way = Push(0.02), np.array(place) / math.hypot(*place)
    assert not any(push.step(tuple(0.09 * way))[1] for _ in range(3000))
    assert {at for at, pressed in (push.step(tuple(0.15 * way + 0.02)) for _ in range(300)) if pressed} == {
        place
    }
