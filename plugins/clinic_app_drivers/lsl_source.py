"""A Lab Streaming Layer inlet, bound to one stream."""

import math
import re
from contextlib import suppress
from typing import Literal

import numpy as np
from pydantic import Field
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from clinic_app.core.channels import FIELD_KINDS, describe_channels, main_kind
from clinic_app.core.errors import UserError
from clinic_app.core.lsl import pylsl
from clinic_app.core.recording import MAX_CHANNELS
from clinic_app.core.settings import Settings
from clinic_app.core.units import MICROVOLTS
from clinic_app.devices.source import Chunk, Found, Source, SourceContext, SourceInfo, SourceLost
from clinic_app.features.settings import FIELD_FEATURES
from clinic_app.features.suiting import BINNED_UP_TO_HZ, SPIKES_FROM_HZ, look_like_counts

BUFFER_S = 5
CONNECT_S = 3.0
LISTEN_S = 0.3
_MADE_UP_ID = re.compile(r"(-?\d{14,20})?")  # None, or the hash that pylsl makes anew in each process.
_SAMPLE_TYPES = {
    pylsl.cf_float32: np.float32,
    pylsl.cf_double64: np.float64,
    pylsl.cf_int8: np.int8,
    pylsl.cf_int16: np.int16,
    pylsl.cf_int32: np.int32,
    pylsl.cf_int64: np.int64,
}


class LslSettings(Settings):
    kind: Literal["auto", "broadband", "binned"] = "auto"  # Raw samples, or a row of features a bin.
    scale: float | None = Field(None, gt=0)  # Microvolts a count, where the stream does not say.
    search_s: float = Field(5.0, ge=1, le=600)


def _addresses(stream: pylsl.StreamInfo) -> tuple[str, ...]:
    """Ways to name a stream, from the shortest to the one that is bound. A made-up ID is bound with the stream's shape."""
    on_host = f"{stream.name()}@{stream.hostname()}"
    by_id = f"{on_host}#{stream.source_id()}"
    shape = f"~{stream.type()}:{stream.channel_count()}x{stream.nominal_srate():g}"
    return stream.name(), on_host, by_id, by_id + shape * bool(_MADE_UP_ID.fullmatch(stream.source_id()))


def _restarted(address: str, stream: pylsl.StreamInfo) -> bool:
    """Whether it is the sender at this address, with a new made-up ID."""
    _, on_host, by_id, bound = _addresses(stream)
    made_up, tilde, shape = address.removeprefix(f"{on_host}#").partition("~")
    alike = (
        address.startswith(f"{on_host}#") and bound != by_id and (not tilde or bound == f"{by_id}~{shape}")
    )
    return alike and bool(_MADE_UP_ID.fullmatch(made_up))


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
        self._kind = self._settings.kind
        self._notes: tuple[str, ...] = ()
        self._neighbours: set[str] = set()  # Streams that ran beside ours are never taken for it.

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
            whole = inlet.info(CONNECT_S)
            self._offset_s = inlet.time_correction(CONNECT_S)
            inlet.open_stream(CONNECT_S)
            if self._kind == "auto":
                self._kind = self._guess_kind(whole, inlet)
            info = self._describe(whole, self._kind)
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
        samples = self._buffer[: len(stamps)]
        return Chunk(
            samples.copy() if self._factors is None else samples * self._factors,
            float(stamps[-1]) + self._offset_s,
        )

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
            again = [s for s in seen if _restarted(self.address, s) and s.uid() not in self._neighbours]
            if matching := [stream for stream in seen if self.address in _addresses(stream)] or again:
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
        self._neighbours |= {stream.uid() for stream in seen} - {matching[0].uid()}
        return matching[0]

    def _guess_kind(
        self, stream: pylsl.StreamInfo, inlet: pylsl.StreamInlet
    ) -> Literal["broadband", "binned"]:
        rate_hz, context, said = stream.nominal_srate(), self.context, stream.desc().child_value("rows")
        if said in ("broadband", "binned"):
            return "broadband" if said == "broadband" else "binned"
        if rate_hz >= SPIKES_FROM_HZ:
            return "broadband"
        if stream.desc().child_value("feature") or rate_hz * context.bin_s <= 1.5:
            return "binned"
        if context.feature in FIELD_FEATURES or (context.signal in FIELD_KINDS and rate_hz > BINNED_UP_TO_HZ):
            return "broadband"
        if rate_hz <= BINNED_UP_TO_HZ or context.signal == "spikes":
            return "binned"
        values = np.array(inlet.pull_chunk(LISTEN_S, max(32, round(LISTEN_S * rate_hz)))[0], float)
        counts = look_like_counts(values)
        what = "spike counts" if counts else "raw samples"
        self._notes = (
            f"Guessed that the stream carries {what}; lsl.kind=binned or lsl.kind=broadband says which.",
        )
        return "binned" if counts else "broadband"

    def _describe(self, stream: pylsl.StreamInfo, kind: Literal["broadband", "binned"]) -> SourceInfo:
        description, count = stream.desc(), stream.channel_count()
        channel = description.child("channels").child("channel")
        rows: list[list[str]] = []
        while not channel.empty() and len(rows) <= count:
            rows.append([channel.child_value(key) for key in ("label", "type", "unit")])
            channel = channel.next_sibling("channel")
        labels, kinds, units = ([row[place] for row in rows] for place in range(3))
        # A stream's type is seldom chosen with care, so it says nothing about features that are binned already.
        told = describe_channels(count, labels, kinds, units, stream.type() if kind == "broadband" else "")
        stated = description.child_value("bands")
        bands = int(stated) if stated in map(str, range(2, 17)) and count % int(stated) == 0 else 1
        mixed = bool(np.ptp(told.factors)) and not self._settings.scale
        self._factors = told.factors if mixed else None
        ours = bool(description.child_value("rows"))
        return SourceInfo(
            name=stream.name(),
            kind=kind,
            channels=told.names[: count // bands],
            bands=bands,
            rate_hz=stream.nominal_srate(),
            unit=MICROVOLTS if self._settings.scale else told.unit,
            scale=self._settings.scale or (1.0 if mixed else float(told.factors[0])),
            feature=description.child_value("feature"),
            simulated=description.child_value("simulated") == "true",
            address=f"lsl:{_addresses(stream)[-1]}",
            signal=main_kind(told.types)
            if kind == "broadband" or ours or main_kind(told.types) == "emg"
            else "",
            types=told.types[: count // bands],
            notes=self._notes,
        )
