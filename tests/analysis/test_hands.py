import numpy as np
import pytest

from clinic_app.analysis.tasks.hands import responses, score_responses

NAMES = {".": "rest", "o": "open", "c": "close"}


def labels(text):
    return np.array([NAMES[letter] for letter in text])


@pytest.mark.parametrize(
    ("decoded", "response_s"),
    [
        ("....oooo......", 0.5),
        ("..ooo.oooo....", 1.0),  # A broken hold starts again.
        ("........oooooo", None),  # Only time inside the cue counts.
        ("oooooo........", 0.0),
        ("..cccccccc....", None),
    ],
)
def test_a_success_is_a_second_held_inside_the_cue(decoded, response_s):
    result = score_responses(responses(labels("..oooooooo...."), labels(decoded), 0.25), 0.25)
    assert (result["success_rate"], result["response_time_s"]) == (response_s is not None, response_s)
