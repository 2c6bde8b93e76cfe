import json
import threading
import time

import numpy as np
import pytest

from clinic_app.analysis.video.reference import reference_latencies
from clinic_app.core.clock import LslClock
from clinic_app.devices.camera import Camera, CameraLost, Frame
from clinic_app.protocols.camera_feed import CameraFeed
from clinic_app.protocols.filming import note_consent
from clinic_app.store.video import Video
from tests.analysis.clips import film_arm
from tests.helpers import make_request, run_all, running, until

REFERENCE = ("run", "reference", "--headless", "--fast", "--json", "--seed", 1, "--set", "copy.repeats=1")


def test_video_is_off_without_consent(cli, data_dir):
    code, _, err = cli(*REFERENCE, "--set", "video.cameras=sim")
    assert code == 2 and "consent" in err and not list(data_dir.rglob("*.mjpeg"))


@pytest.mark.slow
def test_the_sync_check_takes_a_known_delay_out_of_a_volunteers_latencies(cli, data_dir):
    def measured(delay_s):
        options = (
            "--video-consent",
            "--set",
            "video.cameras=sim",
            "--set",
            f"video.simulated={{delay_s={delay_s}}}",
        )
        return json.loads(cli(*REFERENCE, *options)[1])["calibration"][0]["latency"]

    quick, slow = measured(0.03), measured(0.25)
    assert slow["delay_s"] - quick["delay_s"] == pytest.approx(0.22, abs=0.01)
    assert slow["total_s"] == pytest.approx(quick["total_s"], abs=slow["uncertainty_s"])
    assert (
        0.25 < slow["total_s"] < 0.5 and slow["measured"] == 6
    )  # It sees after 200 ms, and moves 60 ms later.
    later = run_all(
        make_request(data_dir, "reference", {"camera.required": False, "copy.repeats": 1})
    ).session
    later.header["protocol"]["name"] = "grasp"
    assert sum(map(len, reference_latencies(later).values())) == 12


class Troubled(Camera):
    """Slow to open; then it can be unplugged, or hang."""

    def __init__(self):
        super().__init__("", LslClock())
        self.plugged, self.awake = True, threading.Event()

    def open(self):
        self.awake.wait()
        self.read()

    def read(self):
        self.awake.wait()
        time.sleep(0.01)
        if not self.plugged:
            raise CameraLost("Unplugged.")
        return Frame(np.zeros((48, 64, 3), np.uint8), self.clock.now())

    def close(self):
        pass


def test_a_slow_unplugged_or_hung_camera_holds_nothing_up(tmp_path):
    camera = Troubled()
    feed = CameraFeed("test", camera, lossless=False)
    feed.record(tmp_path / "film.mjpeg")
    assert "starting" in feed.problem
    camera.awake.set()
    until(lambda: not feed.problem and len(Video(tmp_path / "film.mjpeg")) > 20)
    camera.plugged = False
    until(lambda: "Unplugged" in feed.problem)
    camera.plugged = True
    until(lambda: not feed.problem)
    camera.awake.clear()
    until(lambda: "no pictures" in feed.problem)
    feed.close()
    camera.awake.set()
    assert Video(tmp_path / "film.mjpeg").dropped > 50


def test_a_block_films_two_opencv_cameras_and_outlives_a_missing_one(data_dir, tmp_path):
    film_arm(tmp_path / "device.mjpeg", 1, seed=1)  # A file stands in for the device behind OpenCV.
    cameras = [f"opencv:{tmp_path / 'absent'}", f"opencv:{tmp_path / 'device.mjpeg'}"]
    overrides = {
        "video.cameras": cameras,
        "copy.movements": ["hand-open"],
        "copy.repeats": 1,
        "copy.rest_s": [0.3, 0.3],
    }
    request = make_request(data_dir, "reference", overrides, source="none", fast=False)
    note_consent(request.participant, True)
    with running(request) as (runner, progress):
        outcome = runner.run_step(request.protocol.steps[1], progress)
    missing, present = outcome.result.video
    assert not outcome.problem and missing["frames"] == 0 and "not found" in missing["problem"]
    assert present["frames"] > 50
    assert outcome.result.latency["trials"][0]["status"] == "no-video"
