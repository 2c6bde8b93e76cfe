"""A recording played as a source."""

from contextlib import ExitStack
from pathlib import Path

from clinic_app.core.clock import wait_for
from clinic_app.core.files import reading
from clinic_app.core.progress import Progress
from clinic_app.devices.source import Chunk, Source, SourceContext, SourceEnded, SourceInfo
from clinic_app.formats.assemble import FileSettings, assemble, feature_kind, feature_stream
from clinic_app.formats.recordings import open_streams, read_if_binned, read_recording
from clinic_app.formats.stream import rows_of

PIECE_S = 0.02


class FileSource(Source):
    """Raw signals play at their own rate, read a piece at a time; spikes and binned files play as bins.

    The recording cannot react to the stage, so game scores from it mean nothing.
    """

    settings_type = FileSettings
    supports_virtual_clock = True

    def __init__(self, address: str, context: SourceContext) -> None:
        super().__init__(address, context)
        self._path, self._settings = Path(address), FileSettings.parse(context.settings, "file")
        self._files, self._played = ExitStack(), 0
        self._start_s: float | None = None  # Play starts at the first read.

    def open(self) -> SourceInfo:
        path, address = self._path, f"file:{self._path.absolute()}"
        recording = read_recording(path) if path.is_dir() else read_if_binned(path, self._settings)
        if recording is None:
            streams = self._files.enter_context(open_streams(path))
            stream = feature_stream(streams, self._settings, path)
            if feature_kind(stream, self._settings) != "none" and stream.rate_hz:
                self._read, self._samples, self._step = (
                    stream.read,
                    stream.samples,
                    max(1, round(PIECE_S * stream.rate_hz)),
                )
                self._info = SourceInfo(
                    path.name,
                    "broadband",
                    stream.channels,
                    stream.rate_hz,
                    stream.unit,
                    stream.scale,
                    address=address,
                )
                return self._info
            with reading(path, "a recording"):
                recording = assemble(streams, self._settings, path, Progress())
        layout = recording.layout
        self._read, self._samples, self._step = rows_of(recording.features), len(recording), 1
        self._info = SourceInfo(
            path.name,
            "binned",
            layout.channels,
            1 / layout.bin_s,
            layout.unit,
            1,
            layout.feature,
            recording.simulated,
            address,
            layout.bands,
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
            samples = self._read(self._played, stop).reshape(stop - self._played, -1)
        self._played = stop
        return Chunk(samples, due_s)

    def close(self) -> None:
        self._files.close()
        self._start_s = None
