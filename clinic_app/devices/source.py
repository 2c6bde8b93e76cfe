"""The interface of a signal source."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from clinic_app.core.arrays import Array, Json
from clinic_app.core.clock import Clock
from clinic_app.core.errors import UserError
from clinic_app.core.scene import Scene
from clinic_app.core.settings import Settings
from clinic_app.devices.stimulator import Pulse


class SourceLost(UserError):
    """The signal is gone. The engine pauses the block, then calls `close` and `open` until it is back."""


class SourceEnded(UserError):
    """The source has played all it had."""


@dataclass(frozen=True)
class SourceInfo:
    """What an open source delivers: voltage samples (`broadband`), or one row of features a bin."""

    name: str
    kind: Literal["broadband", "binned"]
    channels: tuple[str, ...]
    rate_hz: float
    unit: str = ""  # Of a sample multiplied by `scale`; empty if the source does not say.
    scale: float = 1.0
    feature: str = ""  # Of a binned source, such as `crossings`; empty if it does not say.
    simulated: bool = False
    address: str = ""  # The `--source` text that finds exactly this source again.
    bands: int = 1  # Columns for each channel of a binned source, ordered as in `Layout`.
    signal: str = ""  # One of `SIGNAL_KINDS`, if the source or its user says what kind of signal it is.
    types: tuple[str, ...] = ()  # What each channel carries, as `ChannelType`, where the source says.
    notes: tuple[str, ...] = ()  # What was guessed or left out in reading it, in whole sentences.

    @property
    def columns(self) -> int:
        return len(self.channels) * self.bands


@dataclass(frozen=True, eq=False)
class Chunk:
    """Samples x channels, owned by the receiver, and the session-clock time of the last sample."""

    samples: Array
    time_s: float


@dataclass(frozen=True)
class Found:
    """A source that the user can choose: its `--source` text, and a description."""

    address: str
    title: str


@dataclass(frozen=True)
class SourceContext:
    """What the session tells a source. `feature` and `bin_s` are what the protocol would like."""

    clock: Clock
    seed: int = 0
    feature: str = "crossings"
    bin_s: float = 0.02
    settings: Json = field(default_factory=dict)
    signal: str = ""  # One of `SIGNAL_KINDS`, if the user has said what kind of signal it is.


class Source(ABC):
    """Registered under `clinic_app.sources`. `--source NAME:ADDRESS` builds one; only `open` may connect."""

    settings_type: ClassVar[type[Settings]] = Settings
    supports_virtual_clock: ClassVar[bool] = False

    def __init__(self, address: str, context: SourceContext) -> None:
        self.address = address
        self.context = context

    @classmethod
    def discover(cls) -> list[Found]:
        """Sources to offer in the window. May take a second or two."""
        return []

    @abstractmethod
    def open(self) -> SourceInfo:
        """Connect within a few seconds, or raise `UserError`. Opened again, it must find the same source."""

    @abstractmethod
    def read(self, timeout_s: float) -> Chunk | None:
        """The samples that have arrived, as soon as there are any; None after `timeout_s` without."""

    @abstractmethod
    def close(self) -> None:
        """Disconnect. Harmless when not open."""

    def observe(self, scene: Scene) -> None:  # noqa: B027
        """What the stage shows now. Only a simulated participant looks."""

    def stimulated(self, pulses: tuple[Pulse, ...]) -> None:  # noqa: B027
        """What the stimulator delivers now. Only a simulated participant needs telling."""
