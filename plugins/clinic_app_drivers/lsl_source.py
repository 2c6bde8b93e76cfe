"""A Lab Streaming Layer inlet, bound to one stream."""

import math
from contextlib import suppress
from typing import Literal

import numpy as np
import pylsl
from pydantic import Field
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from clinic_app.core.errors import UserError
from clinic_app.core.recording import MAX_CHANNELS, numbered_channels
from clinic_app.core.settings import Settings
from clinic_app.devices.source import Chunk, Found, Source, SourceContext, SourceInfo, SourceLost
from clinic_app.formats.stream import unit_name

BROADBAND_FROM_HZ = 2000
BUFFER_S = 5
CONNECT_S = 3.0
_SAMPLE_TYPES = {
    pylsl.cf_float32: np.float32,
    pylsl.cf_double64: np.float64,
    pylsl.cf_int8: np.int8,
    pylsl.cf_int16: np.int16,
    pylsl.cf_int32: np.int32,
    pylsl.cf_int64: np.int64,
}


class LslSettings(Settings):
    kind: Literal["auto", "broadband", "binned"] = (
        "auto"  # Auto: broadband from 2 kHz up, or for the slow band.
    )
    scale: float | None = Field(None, gt=0)  # Microvolts a count, where the stream does not say.
    search_s: float = Field(5.0, ge=1, le=600)


def _addresses(stream: pylsl.StreamInfo) -> tuple[str, str, str]:
    """Ways to name a stream, from the shortest to the one that is bound."""
    on_host = f"{stream.name()}@{stream.hostname()}"
    return stream.name(), on_host, f"{on_host}#{stream.source_id()}"


def _is_signal(stream: pylsl.StreamInfo) -> bool:
    return bool(stream.channel_format() in _SAMPLE_TYPES and stream.nominal_srate() > 0)


class LslSource(Source):
    """`lsl:NAME`, `lsl:NAME@HOST` or `lsl:NAME@HOST#SOURCE_ID`."""

    settings_type = LslSettings

    def __init__(self, address: str, context: SourceContext) -> None:
        super().__init__(address, context)
        if not address:
            raise UserError("Name the stream, as in lsl:NAME. 'clinic-app doctor' lists those in reach.")
        self._settings = LslSettings.parse(context.settings, "lsl")
        self._inlet: pylsl.StreamInlet | None = None

    @classmethod
    def discover(cls) -> list[Found]:
        return [
            Found(
                f"lsl:{_addresses(stream)[-1]}",
                f"{stream.name()} on {stream.hostname()} "
                f"({stream.channel_count()} channels, {stream.nominal_srate():g} Hz)",
            )
            for stream in sorted(filter(_is_signal, pylsl.resolve_streams(1.0)), key=_addresses)
        ]

    def open(self) -> SourceInfo:
        stream = self._resolve()
        # LSL's own recovery would wait for ever in silence, so a lost stream gets a new inlet instead.
        chunk = max(1, round(stream.nominal_srate() * self.context.bin_s))
        inlet = pylsl.StreamInlet(stream, max_buflen=BUFFER_S, max_chunklen=0, recover=False)
        try:
            info = self._describe(inlet.info(CONNECT_S))
            self._offset_s = inlet.time_correction(CONNECT_S)
            inlet.open_stream(CONNECT_S)
        except (LslTimeout, LostError):
            raise UserError(
                f"The stream '{stream.name()}' was found but does not answer. Check the sender's firewall."
            ) from None
        self._buffer = np.empty((max(4 * chunk, 64), info.columns), _SAMPLE_TYPES[stream.channel_format()])
        self._inlet = inlet
        self.address = _addresses(stream)[-1]  # From now on, no other stream of this name will do.
        return info

    def read(self, timeout_s: float) -> Chunk | None:
        if self._inlet is None:
            raise SourceLost("The stream is closed.")
        try:
            _, stamps = self._inlet.pull_chunk(
                timeout_s, len(self._buffer), dest_obj=self._buffer, min_samples=1, as_numpy=True
            )
            with suppress(LslTimeout):
                self._offset_s = self._inlet.time_correction(0.0)
        except LostError:
            raise SourceLost("The stream's sender has gone.") from None
        if not len(stamps):
            return None
        return Chunk(self._buffer[: len(stamps)].copy(), float(stamps[-1]) + self._offset_s)

    def close(self) -> None:
        inlet, self._inlet = self._inlet, None
        if inlet is not None:
            inlet.close_stream()

    def _resolve(self) -> pylsl.StreamInfo:
        seen: list[pylsl.StreamInfo] = []
        matching: list[pylsl.StreamInfo] = []
        # A whole second each time, not the first answer, so that a second stream of this name is noticed.
        for _ in range(math.ceil(self._settings.search_s)):
            seen = pylsl.resolve_streams(1.0)
            if matching := [stream for stream in seen if self.address in _addresses(stream)]:
                break
        if not matching:
            names = ", ".join(sorted({stream.name() for stream in seen})) or "none"
            raise UserError(
                f"No LSL stream '{self.address}' was found (streams in reach: {names}). "
                "Check that the sender is running and that no firewall hides it."
            )
        if len(matching) > 1:
            choices = sorted({f"lsl:{_addresses(stream)[-1]}" for stream in matching})
            advice = f"Choose one: {', '.join(choices)}" if len(choices) > 1 else "Stop or rename all but one"
            raise UserError(
                f"'{self.address}' is ambiguous: {len(matching)} streams have that name. {advice}."
            )
        if not _is_signal(matching[0]):
            raise UserError(f"The stream '{self.address}' holds markers, not numbers at a steady rate.")
        if matching[0].channel_count() > MAX_CHANNELS:
            raise UserError(f"The stream '{self.address}' has more than {MAX_CHANNELS} channels.")
        return matching[0]

    def _describe(self, stream: pylsl.StreamInfo) -> SourceInfo:
        description, count = stream.desc(), stream.channel_count()
        first = channel = description.child("channels").child("channel")
        labels: list[str] = []
        while not channel.empty() and len(labels) <= count:
            labels.append(channel.child_value("label"))
            channel = channel.next_sibling("channel")
        kind = self._settings.kind
        if kind == "auto":
            slow = self.context.feature == "slow-band" and stream.nominal_srate() * self.context.bin_s > 1.5
            kind = "broadband" if slow or stream.nominal_srate() >= BROADBAND_FROM_HZ else "binned"
        stated = description.child_value("bands")
        bands = int(stated) if stated in ("2", "3", "4") and count % int(stated) == 0 else 1
        names = tuple(labels) if len(labels) == count and all(labels) else numbered_channels(count)
        unit = first.child_value("unit")
        return SourceInfo(
            name=stream.name(),
            kind=kind,
            channels=names[: count // bands],
            bands=bands,
            rate_hz=stream.nominal_srate(),
            unit="microvolts" if self._settings.scale else unit_name(unit),
            scale=self._settings.scale or 1.0,
            feature=description.child_value("feature"),
            simulated=description.child_value("simulated") == "true",
            address=f"lsl:{_addresses(stream)[-1]}",
        )
