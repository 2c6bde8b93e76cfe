import json
import tracemalloc

import cv2
import numpy as np
import pytest

from clinic_app.analysis.video.onset import find_onsets
from clinic_app.formats.video_file import video_frames
from clinic_app.store.video import Video
from tests.analysis.clips import agreement, film_arm, hold_then_play


def test_onsets_on_the_simulated_camera(tmp_path):
    cues_s, truths = film_arm(tmp_path / "arm.mjpeg", 16, seed=1)
    video = Video(tmp_path / "arm.mjpeg")
    found = find_onsets(video.frames(), cues_s, 2.5)
    within_a_frame, false_onsets = agreement([onset.frame for onset in found.trials], truths)
    assert within_a_frame >= 0.95 and false_onsets == 0
    assert found.box[0] + found.box[2] < 0.88  # The fidgeting at the right edge is left out.
    assert video.dropped == pytest.approx(0.05 * len(video), rel=0.3)


def test_a_hand_that_never_moves_gets_no_onset_from_the_fidgeting_beside_it(tmp_path):
    cues_s, _ = film_arm(tmp_path / "arm.mjpeg", 6, seed=1, strength=0)
    assert {
        onset.status for onset in find_onsets(Video(tmp_path / "arm.mjpeg").frames(), cues_s, 2.5).trials
    } == {"no-movement"}


def test_onsets_in_clips_of_a_real_hand(cli, real_data, tmp_path):
    cues_s, truths = hold_then_play(
        real_data / "formats/hand.mp4", tmp_path / "clip.mp4", 28, seed=1, distraction=True, size=360
    )
    rows = "".join(f"{time_s:.4f};Bewegung {n}\r\n".replace(".", ",") for n, time_s in enumerate(cues_s))
    (tmp_path / "cues.csv").write_text(
        "Cues, day 2\r\n\r\nTIME_S;Label\r\n" + rows + ";\r\n", encoding="utf-16"
    )
    trials = json.loads(cli("latency", tmp_path / "clip.mp4", "--cues", tmp_path / "cues.csv", "--json")[1])[
        "trials"
    ]
    frames = [None if t["latency_s"] is None else round(30 * (t["time_s"] + t["latency_s"])) for t in trials]
    within_a_frame, false_onsets = agreement(frames, truths)
    assert within_a_frame >= 0.95 and false_onsets == 0
    assert trials[2]["label"] == "Bewegung 2"


def block_frames(place_at, seconds=4.0):
    """A bright block on a noisy ground, at uneven times."""
    rng = np.random.default_rng(0)
    for time_s in np.cumsum(rng.uniform(0.02, 0.05, round(seconds * 28))):
        image = rng.normal(80, 3, (120, 160)).astype(np.uint8)
        cv2.rectangle(
            image,
            (round(16 * place_at(time_s)), 640),
            (round(16 * place_at(time_s)) + 400, 1200),
            200,
            -1,
            cv2.LINE_AA,
            4,
        )
        yield time_s, image.copy


@pytest.mark.parametrize(
    ("place_at", "status"),
    [
        (lambda t: 40 + 30 * np.clip(t - 1.5, 0, 1), "moved"),
        (lambda t: 40, "no-movement"),
        (lambda t: 40 + 20 * (t > 1.5), "unsure"),  # A knock to the camera, or frames that were lost.
        (lambda t: 40 + 20 * (1.5 < t < 1.54), "no-movement"),
        (lambda t: 40 + 20 * t, "already-moving"),
    ],
)
@pytest.mark.parametrize("box", [None, (0.1, 0.1, 0.8, 0.8)])
def test_only_sustained_movement_from_stillness_gets_a_number(place_at, status, box):
    beyond, onset = find_onsets(block_frames(place_at), [9.0, 1.0], 2, box).trials
    assert (beyond.status, onset.status) == ("no-video", status)
    assert onset.time_s == (pytest.approx(1.54, abs=0.05) if status == "moved" else None)


def test_memory_does_not_grow_with_the_video():
    def peak(seconds):
        tracemalloc.start()
        find_onsets(
            block_frames(lambda t: 40 + 30 * np.clip(t % 3 - 1.5, 0, 1), seconds),
            np.arange(1, seconds - 3, 3),
            1,
            (0, 0, 1, 1),
        )
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    assert peak(90) < peak(15) + 500_000  # Keeping the extra frames would take 5 MB.


def test_a_file_that_is_no_video_is_refused(cli, tmp_path):
    (tmp_path / "cues.csv").write_text("time_s,label\n1,open\n")
    (tmp_path / "clip.mp4").write_bytes(bytes(5000))
    code, _, err = cli("latency", tmp_path / "clip.mp4", "--cues", tmp_path / "cues.csv")
    assert code == 2 and "not a video" in err


def test_a_video_cut_off_by_a_crash_still_plays(tmp_path):
    path = tmp_path / "arm.mjpeg"
    film_arm(path, 1, seed=1)
    whole = len(Video(path))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    video = Video(path)
    assert 0.4 * whole < len(video) < whole and video.image(len(video) - 1).shape == (300, 400, 3)
    path.with_suffix(".frames").unlink()
    assert len(list(video_frames(path))) >= len(video)


def test_fidgeting_that_turns_back_at_most_cues_is_not_taken_for_a_trembling_hand(tmp_path):
    _, truths = film_arm(tmp_path / "arm.mjpeg", 6, seed=106, trial_s=5.32)
    found = find_onsets(Video(tmp_path / "arm.mjpeg").frames(), [1.6, 6.58, 12.32, 17.34, 22.78, 28.43], 3)
    assert found.box[0] + found.box[2] < 0.88
    assert agreement([onset.frame for onset in found.trials], truths) == (1, 0)


def test_a_movement_that_began_before_its_cue_gets_no_negative_latency(cli, tmp_path):
    film_arm(tmp_path / "arm.mjpeg", 1, seed=1)
    onset = find_onsets(video_frames(tmp_path / "arm.mjpeg"), [1.6], 2, (0.2, 0.2, 0.6, 0.8)).trials[0]
    (tmp_path / "cues.csv").write_text(f"time_s,label\n{onset.time_s - 0.2},open\n")
    words = (
        "latency",
        tmp_path / "arm.mjpeg",
        "--cues",
        tmp_path / "cues.csv",
        "--box=80,60,240,240",
        "--json",
        "--delay-s",
    )
    soon, early = (json.loads(cli(*words, delay_s)[1])["trials"][0] for delay_s in ("0.1", "0.3"))
    assert soon["latency_s"] == pytest.approx(0.1, abs=0.04)
    assert (early["status"], early["latency_s"]) == ("already-moving", None)
