"""A participant's stimulation patterns, and the limits that they must keep to."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from clinic_app.core.hand import movement_title
from clinic_app.core.settings import Settings
from clinic_app.devices.stimulator import GAP_US, Capabilities, Pulse

Currents = dict[Annotated[int, Field(ge=1, le=1024)], Annotated[float, Field(ge=0, le=1000)]]


class Pattern(Settings):
    currents_ma: Currents = Field(default_factory=dict)  # By channel, counted from one.
    width_us: int = Field(300, ge=1, le=10_000)
    rate_hz: float = Field(35, gt=0, le=1000)

    @property
    def summed_ma(self) -> float:
        return math.fsum(self.currents_ma.values())

    def pulses(self, level: float, step_ma: float) -> tuple[Pulse, ...]:
        """At a share of full strength, rounded down to the device's step."""
        steps = {channel: math.floor(level * ma / step_ma + 1e-9) for channel, ma in self.currents_ma.items()}
        return tuple(
            Pulse(c, round(n * step_ma, 6), self.width_us, self.rate_hz)
            for c, n in sorted(steps.items())
            if n
        )


class Limits(Settings):
    """Engineering defaults, for the clinician to confirm or change."""

    current_ma: float = Field(25, gt=0, le=130)
    channel_ceilings_ma: Currents = Field(default_factory=dict)  # Lower ceilings for single channels.
    summed_current_ma: float | None = Field(None, gt=0, le=10_000)  # Over a pattern's channels; None is off.
    width_us: int = Field(500, ge=20, le=1000)
    rate_hz: float = Field(50, ge=1, le=200)
    charge_uc: float = Field(10, gt=0, le=65)  # In one phase.
    electrode_area_cm2: float = Field(25, ge=0.1, le=200)
    charge_density_uc_cm2: float = Field(5, gt=0, le=50)
    current_density_ma_cm2: float = Field(2, gt=0, le=10)  # Root mean square.
    ramp_s: float = Field(0.3, ge=0.1, le=3)
    on_s: float = Field(15, ge=1, le=60)
    rest_s: float = Field(5, ge=1, le=600)
    switch_s: float = Field(0.5, ge=0.2, le=5)  # The least time from one pattern's start to the next.
    stale_s: float = Field(0.3, ge=0.1, le=1)  # The oldest decode that stimulation may rest on.
    window_silent_s: float = Field(0.5, ge=0.2, le=2)

    @model_validator(mode="after")
    def _room_for_ramps(self) -> Self:
        if self.on_s < 2 * self.ramp_s + self.stale_s:
            raise ValueError("the longest on-time must leave room for ramping up and down")
        return self

    def objection(self, pattern: Pattern, device: Capabilities) -> str:
        """Why a pattern must not be delivered; empty if it may be."""
        width_us, rate_hz = pattern.width_us, pattern.rate_hz
        shared = (
            ("pulse width", width_us, device.widths_us[0], min(self.width_us, device.widths_us[1]), "µs"),
            ("rate", rate_hz, device.rates_hz[0], min(self.rate_hz, device.rates_hz[1]), "Hz"),
        )
        for name, value, lowest, highest, unit in shared:
            if not lowest <= value <= highest:
                return f"The {name}, {value:g} {unit}, is outside {lowest:g} to {highest:g} {unit}."
        if (2 * width_us + GAP_US) * rate_hz >= 1e6:
            return "The pulses are too wide for their rate."
        for channel, current_ma in pattern.currents_ma.items():
            if not 1 <= channel <= device.channels:
                return f"The stimulator has no channel {channel}."
            ceiling_ma = min(
                self.current_ma, self.channel_ceilings_ma.get(channel, math.inf), device.max_current_ma
            )
            charge_uc, area = current_ma * width_us / 1000, self.electrode_area_cm2
            rms_ma = current_ma * math.sqrt(2e-6 * width_us * rate_hz)
            for name, value, limit, unit in (
                ("current", current_ma, ceiling_ma, "mA"),
                ("charge", charge_uc, self.charge_uc, "µC"),
                ("charge density", charge_uc / area, self.charge_density_uc_cm2, "µC/cm²"),
                ("current density", rms_ma / area, self.current_density_ma_cm2, "mA/cm²"),
            ):
                if not 0 <= value <= limit + 1e-9:
                    return f"Channel {channel}: the {name}, {value:.3g} {unit}, is over the limit of {limit:g} {unit}."
        return self._objection_to_the_whole(pattern, device)

    def _objection_to_the_whole(self, pattern: Pattern, device: Capabilities) -> str:
        limit_ma, highest_hz = self.summed_current_ma, device.all_channels_rate_hz
        if limit_ma is not None and pattern.summed_ma > limit_ma + 1e-9:
            return f"The summed current, {pattern.summed_ma:g} mA, is over the limit of {limit_ma:g} mA."
        all_in_use = len(pattern.pulses(1, device.current_step_ma)) == device.channels
        if highest_hz is not None and all_in_use and pattern.rate_hz > highest_hz:
            return (
                f"The rate, {pattern.rate_hz:g} Hz, is over the {highest_hz:g} Hz "
                f"that the stimulator allows on all {device.channels} channels at once."
            )
        return ""


class StimulationSetup(Settings):
    """What is kept for each participant and stimulator."""

    device: str
    port: str = ""
    limits: Limits = Limits()
    patterns: dict[str, Pattern] = Field(default_factory=dict)  # By movement.

    def objection(self, device: Capabilities) -> str:
        """The first pattern that breaks a limit, and how."""
        found = ((name, self.limits.objection(pattern, device)) for name, pattern in self.patterns.items())
        return next((f"{movement_title(name)}. {reason}" for name, reason in found if reason), "")
