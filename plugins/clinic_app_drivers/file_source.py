"""A recording played as a source."""

from pathlib import Path

from clinic_app.core.clock import wait_for
from clinic_app.devices.source import Chunk, Source, SourceEnded, SourceInfo
from clinic_app.store.recordings import read_recording


class FileSource(Source):
    """The recording cannot react to the stage, so game scores from it mean nothing."""

    supports_virtual_clock = True
    _played = 0

    def open(self) -> SourceInfo:
        path = Path(self.address)
        self._recording = read_recording(path)
        layout = self._recording.layout
        self._start_s: float | None = None  # Play starts at the first read.
        return SourceInfo(
            name=path.name,
            kind="binned",
            channels=layout.channels,
            rate_hz=1 / layout.bin_s,
            unit=layout.unit,
            feature=layout.feature,
            bands=layout.bands,
            simulated=self._recording.simulated,
            address=f"file:{path.absolute()}",
        )

    def read(self, timeout_s: float) -> Chunk | None:
        if self._played == len(self._recording):
            raise SourceEnded("The recording has played to its end.")
        if self._start_s is None:
            self._start_s = self.context.clock.now() - self._played * self._recording.bin_s
        due_s = self._start_s + (self._played + 1) * self._recording.bin_s
        if not wait_for(self.context.clock, due_s, timeout_s):
            return None
        self._played += 1
        return Chunk(self._recording.features[self._played - 1 : self._played], due_s)

    def close(self) -> None:
        """The file was read whole when it was opened."""
