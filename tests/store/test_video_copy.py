import shutil

import cv2
import numpy as np
import pytest

from clinic_app.analysis.video.onset import find_onsets
from clinic_app.core.errors import Cancelled, UserError
from clinic_app.core.progress import Progress
from clinic_app.formats.video_file import video_frames
from clinic_app.store.video import Video, VideoWriter
from clinic_app.store.video_copy import compress
from tests.analysis.clips import agreement, film_arm


@pytest.fixture
def numbered(tmp_path):
    """Noisy frames of an odd size at uneven times, each with a square in a place of its own."""
    rng, writer = np.random.default_rng(0), VideoWriter(tmp_path / "001-1.mjpeg", {"camera": "test"})
    for index, time_s in enumerate(np.cumsum(rng.uniform(0.02, 0.09, 70))):
        image = np.repeat(rng.normal(70, 5, (181, 251, 1)), 3, axis=2).astype(np.uint8)
        image[index // 10 * 24 :][:24, index % 10 * 24 :][:, :24] = 230
        writer.add(image, time_s)
    writer.close()
    return tmp_path / "001-1.mjpeg"


def number_in(image):
    row, column = np.argwhere(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) > 150).mean(axis=0) // 24
    return 10 * row + column


def test_the_copy_is_a_fifth_and_has_every_frame_at_its_time_in_any_order(numbered):
    open_before, size = Video(numbered), numbered.stat().st_size
    compress(Video(numbered), Progress())
    copy = numbered.with_suffix(".mp4")
    assert not numbered.exists() and copy.stat().st_size <= size / 5
    for video in (Video(numbered), open_before):
        assert np.array_equal(video.times_s, open_before.times_s)
        order = np.random.default_rng(1).permutation(70).tolist()
        assert [number_in(video.image(index)) for index in order] == order
    assert [t for t, _ in video_frames(copy)] == pytest.approx(open_before.times_s - open_before.times_s[0])


@pytest.mark.parametrize("fault", ["cut off", "frame lost", "stopped"])
def test_the_original_stays_unless_the_copy_is_right(numbered, fault):
    class Faulty(Video):
        def write_mp4(self, path, progress, smoothing=1):
            source = Video(self.path)
            if fault == "stopped":
                raise Cancelled
            if fault == "frame lost":
                source.image = lambda index: self.image(index - (index == 40))
            source.write_mp4(path, progress, smoothing)
            if fault == "cut off":
                path.write_bytes(path.read_bytes()[:9000])

    before = numbered.read_bytes()
    with pytest.raises((UserError, Cancelled)):
        compress(Faulty(numbered), Progress())
    assert numbered.read_bytes() == before and len(list(numbered.parent.iterdir())) == 2


def test_a_missing_copy_is_named(numbered):
    compress(Video(numbered), Progress())
    shutil.move(numbered.with_suffix(".mp4"), numbered.with_name("elsewhere"))
    with pytest.raises(UserError, match="is missing"):
        Video(numbered)


def test_onsets_can_be_measured_again_in_the_copy(tmp_path):
    cues_s, truths = film_arm(path := tmp_path / "arm.mjpeg", 8, seed=2)
    compress(Video(path), Progress())
    found = find_onsets(Video(path).frames(), cues_s, 2.5).trials
    assert not path.exists() and agreement([onset.frame for onset in found], truths) == (1, 0)
