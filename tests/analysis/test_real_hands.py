"""Tremor, knocks and passers-by: the right onset or none, and never a wrong one."""

import cv2
import numpy as np
import pytest

from clinic_app.analysis.video.onset import find_onsets

CUES_S, LATENCY_S, TROUBLED = (1, 4.5, 8), 0.9, 1
BOXES = pytest.mark.parametrize("box", [None, (0.25, 0.15, 0.45, 0.7)], ids=["suggested", "drawn"])


def latencies(
    box, tremor=lambda t: 0, cover=lambda picture, t: picture, rise_s=0.4, moves=(0, 1, 2), lost=()
):
    """A mottled hand on a mottled table, which rises 30 pixels after the cues in `moves`. Films are JPEG."""
    rng = np.random.default_rng(3)
    table, skin = (
        level + 9 * cv2.GaussianBlur(rng.normal(0, 14, (180, 240)), (0, 0), 2.5) for level in (90, 190)
    )
    hand = cv2.ellipse(np.zeros((180, 240)), (115, 115), (28, 22), 0, 0, 360, 1, -1)
    for x in range(95, 140, 13):
        cv2.line(hand, (x, 105), (x, 72), 1, 7)

    def picture(t):
        starts_s = [CUES_S[n] + LATENCY_S for n in moves]
        rise = sum(
            np.interp(t - s, [0, rise_s, rise_s + 0.4, rise_s + 0.7], [0, 30, 30, 0]) for s in starts_s
        )
        share, tone = (shifted(layer, tremor(t), -rise) for layer in (hand, skin))
        seen = cover(table * (1 - share) + tone * share, t) + rng.normal(0, 2, table.shape)
        return cv2.imdecode(
            cv2.imencode(".jpg", cv2.convertScaleAbs(seen), [cv2.IMWRITE_JPEG_QUALITY, 70])[1], 0
        )

    times_s = [t for t in np.arange(0, 11, 1 / 30) if not (lost and lost[0] < t < lost[1])]
    found = find_onsets(((t, lambda t=t: picture(t)) for t in times_s), CUES_S, 2.4, box).trials
    return [
        o.status if o.time_s is None else o.time_s - cue_s for o, cue_s in zip(found, CUES_S, strict=True)
    ]


def shifted(picture, x, y):
    return cv2.warpAffine(
        picture, np.float32([[1, 0, x], [0, 1, y]]), (240, 180), borderMode=cv2.BORDER_REFLECT
    )


def right(latency):
    return not isinstance(latency, str) and -0.04 <= latency - LATENCY_S <= 0.11


def since(t, after_s=0.2):
    return t - CUES_S[TROUBLED] - after_s


def passing(seconds, level, width, way):
    def cover(picture, t):
        x = round(np.interp(since(t), [0, seconds], [-width, 240 + width][::way]))
        return cv2.line(picture.copy(), (x, -20), (x + 15, 200), level, width)

    return cover


def shadow(picture, t):
    return picture * (1 - 0.45 * np.exp(-(((np.arange(240) - 500 * since(t) + 70) / 30) ** 2)))


def knock(pixels, stays=0.0):
    def cover(picture, t):
        s = max(since(t), 0)
        shift = pixels * np.exp(-s / 0.1) * np.sin(50 * s) + stays * min(s / 0.2, 1)
        return shifted(picture, shift, -0.6 * shift)

    return cover


@BOXES
@pytest.mark.parametrize(
    "tremor",
    [
        lambda t: 0.4 * np.sin(2 * np.pi * 8.3 * t),
        lambda t: np.sin(2 * np.pi * 4.4 * t),
        lambda t: 1.5 * (1 + 0.25 * np.sin(2.3 * t)) * np.sin(2 * np.pi * 6.1 * t),
    ],
    ids=["fine", "slow", "waxing"],
)
def test_a_movement_is_found_through_a_tremor(box, tremor):
    first, still, last = latencies(box, tremor, moves=(0, 2))
    assert right(first) and right(last) and still in ("no-movement", "unsure")


@pytest.mark.slow
@BOXES
@pytest.mark.parametrize(
    "trouble",
    [
        {"cover": knock(3)},
        {"cover": knock(10)},
        {"cover": knock(0, stays=4)},
        {"cover": passing(0.9, 20, 40, 1)},
        {"cover": passing(0.45, 240, 30, -1)},
        {"cover": passing(2.0, 120, 50, -1)},
        {"cover": shadow},
        {"cover": lambda picture, t: picture * np.interp(since(t), [0, 0.4], [1, 0.7])},
        {"tremor": lambda t: 1.5 * np.sin(35 * since(t)) * (0 < since(t) < 1.5)},
    ],
    ids=["knock", "blow", "pan", "sleeve", "glove", "passer-by", "shadow", "exposure", "effort"],
)
@pytest.mark.parametrize("moves", [(0, 1, 2), (0, 2)], ids=["moves", "still"])
def test_a_disturbance_gives_no_wrong_number(box, trouble, moves):
    first, troubled, last = latencies(box, moves=moves, **trouble)
    assert right(first) and right(last)
    assert troubled == "unsure" or (right(troubled) if TROUBLED in moves else troubled == "no-movement")


def test_a_gentle_movement_under_a_strong_tremor_is_not_given_a_late_onset():
    found = latencies((0.25, 0.15, 0.45, 0.7), lambda t: 4 * np.sin(31 * t), rise_s=0.9)
    assert all(latency == "unsure" or right(latency) for latency in found)


def test_an_onset_inside_a_gap_is_unsure():
    assert latencies(None, lost=(5.2, 5.55))[TROUBLED] == "unsure"
