"""`--source noise`: random counts, one bin at a time."""

import numpy as np

from clinic_app.api import Chunk, Source, SourceInfo

CHANNELS = tuple("ABCDEFGH")


class Noise(Source):
    def open(self) -> SourceInfo:
        self._rng = np.random.default_rng(self.context.seed)
        self._due_s = self.context.clock.now() + self.context.bin_s
        return SourceInfo(
            "Noise", "binned", CHANNELS, 1 / self.context.bin_s, "counts", simulated=True, address="noise"
        )

    def read(self, timeout_s: float) -> Chunk | None:
        clock, time_s = self.context.clock, self._due_s
        clock.sleep_until(min(time_s, clock.now() + timeout_s))
        if clock.now() < time_s:
            return None
        self._due_s += self.context.bin_s
        return Chunk(self._rng.poisson(2, (1, len(CHANNELS))), time_s)

    def close(self) -> None:
        """There is nothing to disconnect."""
