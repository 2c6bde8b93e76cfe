"""A video, so that `inspect` can say what it is."""

from pathlib import Path

from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import Stream
from clinic_app.formats.video_file import video_frames


def streams(path: Path, settings: FileSettings) -> list[Stream]:
    times_s = [time_s for time_s, _ in video_frames(path)]
    rate_hz = round((len(times_s) - 1) / times_s[-1], 3) if times_s[-1] else None
    return [Stream("video", "video", ("picture",), len(times_s), rate_hz)]
