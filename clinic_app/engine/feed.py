"""A source under a watchdog: it notices silence, backlog and wrong clocks, and reconnects."""

import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from clinic_app.core.clock import Clock
from clinic_app.core.errors import UserError
from clinic_app.core.settings import unknown
from clinic_app.devices.source import Chunk, Source, SourceEnded, SourceInfo
from clinic_app.engine.plan import SignalSettings
from clinic_app.features.settings import FeatureSettings

SETTLE_S = 0.3  # Of fresh signal before a problem counts as over.
WRONG_CLOCK_S = 30.0
RETRY_S = 0.5
CATCH_UP_S = 1.0
LATE = "The signal is arriving late. Waiting for it to catch up."


class Feed:
    """`problem` is empty while the signal is fresh, and otherwise says what is wrong in plain words.

    `warning` is something to put right that does not stop the block. `settings` are the features that suit the signal.
    """

    def __init__(
        self,
        source: Source,
        clock: Clock,
        settings: SignalSettings,
        features: FeatureSettings | tuple[str, ...] = (),
    ) -> None:
        if not isinstance(features, FeatureSettings):
            features = FeatureSettings(channels=features)
        channels = features.channels
        self.source, self._clock, self._settings = source, clock, settings
        self._whole = source.open()
        self._columns = _columns(self._whole, channels)
        chosen = (
            self._whole.channels
            if self._columns is None
            else [self._whole.channels[i] for i in self._columns[: len(channels)]]
        )
        self.info = replace(self._whole, channels=tuple(chosen))
        self.settings = features
        self.problem = self.warning = ""
        self.ended = False
        self.age_s = 0.0
        self.gap_s = 0.0  # Signal missing before the latest chunk, by its timestamps.
        self._heard_s = self._good_s = self._bad_s = self._usable_s = clock.now()
        self._last_stamp_s: float | None = None
        self._reconnecting: threading.Thread | None = None
        self._closed = threading.Event()

    @property
    def lost_for_s(self) -> float:
        return self._clock.now() - self._good_s if self.problem else 0.0

    def read(self, timeout_s: float) -> Chunk | None:
        if self.ended or (self._reconnecting and self._reconnecting.is_alive()):
            time.sleep(timeout_s)
            return None
        try:
            chunk = self.source.read(timeout_s)
            if chunk is not None and chunk.samples.shape[1:] != (self._whole.columns,):
                raise UserError("The source changed its number of channels.")
        except SourceEnded as end:
            self.ended, self.problem = True, str(end)
            return None
        except Exception as error:  # A driver can fail in any way; the answer is always to reconnect.
            self._reconnect(str(error) if isinstance(error, UserError) else f"The source failed ({error!r}).")
            return None
        if chunk is None or not len(chunk.samples):
            self._watch_silence()
            return None
        return self._watch_age(
            chunk if self._columns is None else replace(chunk, samples=chunk.samples[:, self._columns])
        )

    def catch_up(self) -> None:
        """Drop what piled up while the engine was getting ready. That wait was no fault of the signal."""
        self._heard_s = self._good_s = self._usable_s = self._clock.now()
        deadline_s = self._clock.now() + CATCH_UP_S
        while not self._clock.virtual and self._clock.now() < deadline_s:
            if self.read(0.0) is None or self.age_s <= self._settings.max_age_s / 3:
                break
        if self.problem == LATE:
            self.problem = ""

    def unusable(self) -> None:
        """The samples are on time, but their values are no signal."""
        self._good_s = min(self._good_s, self._usable_s)
        self._fail("The signal is flat, railed or not a number. Check the cables and the amplifier.")

    def usable(self) -> None:
        self._usable_s = self._clock.now()

    def close(self) -> None:
        self._closed.set()
        if not (self._reconnecting and self._reconnecting.is_alive()):
            self.source.close()

    def _watch_silence(self) -> None:
        silent_s = self._clock.now() - self._heard_s - 1 / self.info.rate_hz
        if silent_s > max(self._settings.reconnect_after_s, self._settings.max_age_s):
            self._reconnect("No signal is arriving.")
        elif silent_s > self._settings.max_age_s:
            self._fail("No signal is arriving. Check the cables and the sender.")

    def _watch_age(self, chunk: Chunk) -> Chunk:
        now_s = self._heard_s = self._clock.now()
        self.age_s = now_s - chunk.time_s
        if not -self._settings.max_age_s <= self.age_s <= WRONG_CLOCK_S:
            self._fail("The signal's timestamps are not on the LSL clock. The sender must use local_clock().")
            self.age_s = 0.0
            return replace(chunk, time_s=now_s)
        expected_s = len(chunk.samples) / self.info.rate_hz
        self.gap_s = 0.0 if self._last_stamp_s is None else chunk.time_s - self._last_stamp_s - expected_s
        self._last_stamp_s = chunk.time_s
        if self.age_s > self._settings.max_age_s:
            self._fail(LATE)
        elif not self.problem or now_s - self._bad_s >= SETTLE_S + 1 / self.info.rate_hz:
            self.problem, self._good_s = "", now_s
        return chunk

    def _fail(self, problem: str) -> None:
        self.problem, self._bad_s = problem, self._clock.now()

    def _reconnect(self, cause: str) -> None:
        self._fail(f"{cause} Reconnecting…")
        # Searching takes seconds, and the loop has to keep answering the stop button meanwhile.
        self._reconnecting = threading.Thread(target=self._reopen, name="reconnect", daemon=True)
        self._reconnecting.start()

    def _reopen(self) -> None:
        while not self._closed.is_set():
            with suppress(Exception):
                self.source.close()
                if _same_signal(self.source.open(), self._whole):
                    self._heard_s = self._bad_s = self._clock.now()
                    return
                self._fail("The source came back with other channels or another rate. Restore them.")
            self._closed.wait(RETRY_S)


def _same_signal(first: SourceInfo, second: SourceInfo) -> bool:
    return replace(first, name="", address="") == replace(second, name="", address="")


def _columns(info: SourceInfo, channels: Sequence[str]) -> list[int] | None:
    """Where the chosen channels are among the source's columns; None for all."""
    places = {name.casefold(): index for index, name in enumerate(info.channels)}
    for name in channels:
        if name.casefold() not in places:
            raise unknown("channel", name, info.channels)
    return [
        band * len(info.channels) + places[name.casefold()] for band in range(info.bands) for name in channels
    ] or None
