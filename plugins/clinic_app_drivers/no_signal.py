"""No neural signal, for camera-only blocks."""

import numpy as np

from clinic_app.core.clock import wait_for
from clinic_app.devices.source import Chunk, Source, SourceInfo

BIN_S = 0.02


class NoSignal(Source):
    """Paces the loop. Its one channel counts the bins."""

    supports_virtual_clock = True

    def open(self) -> SourceInfo:
        self._bins = 0
        self._start_s: float | None = None
        return SourceInfo("No neural signal", "binned", ("bin",), 1 / BIN_S, feature="none", address="none")

    def read(self, timeout_s: float) -> Chunk | None:
        if self._start_s is None:
            self._start_s = self.context.clock.now()
        due_s = self._start_s + (self._bins + 1) * BIN_S
        if not wait_for(self.context.clock, due_s, timeout_s):
            return None
        self._bins += 1
        return Chunk(np.array([[self._bins]]), due_s)

    def close(self) -> None:
        """There is nothing to disconnect."""
