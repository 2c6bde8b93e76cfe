"""The interface of a stimulator. Only the guard ever calls one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from clinic_app.core.clock import Clock
from clinic_app.core.errors import UserError
from clinic_app.core.plugins import load_plugin, load_plugins

GAP_US = 100


class StimulatorFault(UserError):
    """The device reported a fault, stopped answering, or cannot be reached."""


class Pulse(NamedTuple):
    """A train on one channel, counted from one: two equal and opposite phases, `GAP_US` apart.

    No other shape can be expressed, so every pulse is charge-balanced.
    """

    channel: int
    current_ma: float
    width_us: int
    rate_hz: float


@dataclass(frozen=True)
class Capabilities:
    channels: int
    max_current_ma: float
    current_step_ma: float
    widths_us: tuple[int, int]
    rates_hz: tuple[float, float]
    electrode_area_cm2: float  # The usual electrode's, as the default for the density limits.
    columns: int = 4  # Of the electrode map.
    all_channels_rate_hz: float | None = None  # The highest rate with every channel in use, if that is lower.


class Stimulator(ABC):
    """Registered under `clinic_app.stimulators`.

    Every method runs in the engine's loop and must return within a few milliseconds, or raise
    `StimulatorFault`. A driver starts no thread and sends keep-alives only from `poll`, so that output ends by
    the device's own watchdog when the loop hangs.
    """

    title: ClassVar[str]
    capabilities: ClassVar[Capabilities]
    simulated: ClassVar[bool] = False  # True only if no current can reach a person.
    needs_port: ClassVar[bool] = False

    def __init__(self, port: str, clock: Clock) -> None:
        self.port, self.clock = port, clock

    @abstractmethod
    def start(self) -> None:
        """Connect if need be, and begin getting ready, with no output."""

    @abstractmethod
    def poll(self) -> bool:
        """Exchange messages with the device. After `start`: is it ready? After `stop`: has it confirmed?"""

    @abstractmethod
    def apply(self, pulses: tuple[Pulse, ...]) -> None:
        """Deliver exactly these from now on, all at one width and rate. None at all means no output."""

    @abstractmethod
    def stop(self) -> None:
        """End all output at once, ahead of anything that is waiting, and send no more keep-alives."""

    def close(self) -> None:  # noqa: B027
        """Let go of the device."""

    def expect_pattern(self, pulses: tuple[Pulse, ...]) -> None:  # noqa: B027
        """Optional. Before each `apply`: its pattern at full strength, with channels that a ramp adds later."""

    def behind_commands(self) -> bool:
        """Optional. True until the device has taken the last `apply`. A ramp does not rise meanwhile."""
        return False

    def take_acknowledged(self) -> list[tuple[Pulse, ...]]:
        """Optional. Each output that the device has acknowledged since the last call, oldest first."""
        return []


def stimulator_type(name: str) -> type[Stimulator]:
    found: type[Stimulator] = load_plugin("stimulator", name, Stimulator)
    return found


def stimulator_types() -> dict[str, type[Stimulator]]:
    return load_plugins("stimulator", Stimulator)[0]
