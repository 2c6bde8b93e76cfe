"""A recording played as a source."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from clinic_app.core.channels import main_kind
from clinic_app.core.clock import wait_for
from clinic_app.core.files import reading
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording
from clinic_app.core.words import listed
from clinic_app.devices.source import Chunk, Source, SourceContext, SourceEnded, SourceInfo
from clinic_app.formats.assemble import assemble_signal
from clinic_app.formats.bins import feature_kind, timed
from clinic_app.formats.recordings import is_session, open_streams, read_recording
from clinic_app.formats.roles import choose
from clinic_app.formats.settings import FileSettings
from clinic_app.formats.stream import rows_of

PIECE_S = 0.02
_OF_FEATURES = ("feature", "bin_s", "reference", "bands_hz", "mains_hz", "polarity", "noise")


class FileSource(Source):
    """Raw signals play at their own rate, read a piece at a time; spikes and binned files play as bins.

    The recording cannot react to the stage, so game scores from it mean nothing.
    """

    settings_type = FileSettings
    supports_virtual_clock = True

    def __init__(self, address: str, context: SourceContext) -> None:
        super().__init__(address, context)
        self._path, self._settings = (
            Path(address),
            FileSettings.parse({"signal": context.signal, **context.settings}, "file"),
        )
        self._files, self._played = ExitStack(), 0
        self._start_s: float | None = None  # Play starts at the first read.

    def open(self) -> SourceInfo:
        path, settings = self._path, self._settings
        if is_session(path):
            return self._open_binned(read_recording(path, self.context.settings))
        streams = self._files.enter_context(open_streams(path, settings))
        with reading(path, "a recording"):
            roles = choose(streams, settings, path)
            stream = timed(roles.signal, settings)
            if feature_kind(stream, settings)[0] == "none":
                return self._open_binned(assemble_signal(streams, settings, path, Progress(), None, False))
        (self._read, scale), rate_hz = stream.raw(), stream.steady_hz
        self._samples, self._step = stream.samples, max(1, round(PIECE_S * rate_hz))
        idle = listed([f"file.{key}" for key in settings.given() if key in _OF_FEATURES])
        notes = [
            *roles.notes,
            *stream.notes,
            f"Its raw samples are played, so {idle} has no effect." * bool(idle),
        ]
        self._info = SourceInfo(
            path.name,
            "broadband",
            stream.channels,
            rate_hz,
            stream.unit,
            scale,
            address=f"file:{path.absolute()}",
            signal=settings.signal or main_kind(stream.channel_types),
            types=("unknown",) * len(stream.channels),  # They have been sorted out already.
            notes=tuple(filter(None, notes)),
        )
        return self._info

    def _open_binned(self, recording: Recording) -> SourceInfo:
        layout = recording.layout
        self._read, self._samples, self._step = rows_of(recording.features), len(recording), 1
        self._info = SourceInfo(
            self._path.name,
            "binned",
            layout.channels,
            1 / layout.bin_s,
            layout.unit,
            1,
            layout.feature,
            recording.simulated,
            f"file:{self._path.absolute()}",
            layout.bands,
            self._settings.signal,
            ("unknown",) * len(layout.channels),
            recording.notes,
        )
        return self._info

    def read(self, timeout_s: float) -> Chunk | None:
        if self._played == self._samples:
            raise SourceEnded("The recording has played to its end.")
        if self._start_s is None:
            self._start_s = self.context.clock.now() - self._played / self._info.rate_hz
        stop = min(self._played + self._step, self._samples)
        due_s = self._start_s + stop / self._info.rate_hz
        if not wait_for(self.context.clock, due_s, timeout_s):
            return None
        with reading(self._path, "a recording"):
            samples = np.array(self._read(self._played, stop))
        self._played = stop
        return Chunk(samples, due_s)

    def close(self) -> None:
        self._files.close()
        self._start_s = None
