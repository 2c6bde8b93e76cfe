"""Finding bad channels."""

from dataclasses import dataclass, replace

import numpy as np

from clinic_app.core.arrays import Array, Json
from clinic_app.core.recording import Layout

MAX_RATE_HZ = 250  # Above what the few neurons near one electrode sustain.
LEAST_CHANGE_HZ = 8
NOISY_TIMES_MEDIAN = 3.0
FLAT_TIMES_MEDIAN = 0.2


@dataclass(frozen=True)
class ChannelReport:
    """For each channel: its mean level, its noise, and `good`, `dead`, `noisy` or `invalid`."""

    channels: list[str]
    level: list[float]
    level_unit: str
    noise: list[float]
    noise_unit: str
    status: list[str]

    @property
    def bad(self) -> list[int]:
        return [index for index, status in enumerate(self.status) if status != "good"]

    def to_json(self) -> Json:
        return dict(vars(self))


def changes_since(before: ChannelReport, now: ChannelReport) -> dict[int, str] | None:
    """In a few words for each channel that has changed. None if the two are not of the same signal."""
    if any(getattr(before, key) != getattr(now, key) for key in ("channels", "level_unit", "noise_unit")):
        return None
    found = {}
    for index, (was, status) in enumerate(zip(before.status, now.status, strict=True)):
        if was != status:
            found[index] = f"was {was}"
        elif status == "good":
            if way := _shift(before.level[index], now.level[index], now.level_unit):
                found[index] = f"has {way} activity"
            elif way := _shift(before.noise[index], now.noise[index], now.noise_unit):
                found[index] = f"has {way} noise"
    return found


def _shift(before: float, now: float, unit: str) -> str:
    """A doubling or a halving. A low rate of spikes can do that by chance in a few seconds."""
    if unit == "dB":
        large = abs(now - before) > 6
    else:
        low, high = sorted((before, now))
        large = 0 <= 2 * low < high and (unit != "Hz" or high - low > LEAST_CHANGE_HZ)
    return ("more" if now > before else "less") * large


def healthy_channels(rms: Array) -> Array:
    """Those whose voltage noise is neither far below nor far above the usual."""
    usual = np.median(rms)
    return np.asarray((rms > 0) & (rms >= FLAT_TIMES_MEDIAN * usual) & (rms <= NOISY_TIMES_MEDIAN * usual))


def assess_channels(features: Array, layout: Layout, rms: Array | None, rms_unit: str = "") -> ChannelReport:
    """Judge bins x channels of rest. `rms` is the voltage noise; without it the features' spread stands in."""
    features = features.reshape(len(features), layout.bands, -1)
    if layout.feature.startswith("crossings+"):  # Judged by its crossings.
        features, layout = features[:, :1], replace(layout, unit="counts")
    features = features.mean(axis=1)
    invalid = ~np.isfinite(features).all(axis=0)
    values = np.nan_to_num(features.astype(float), nan=0, posinf=0, neginf=0)
    counts = layout.unit == "counts" or (not layout.unit and bool(np.all(values == np.abs(values.round()))))
    level_unit = "Hz" if counts else layout.unit
    values = values / layout.bin_s if counts else values
    level, spread = values.mean(axis=0), values.std(axis=0)
    noise, noise_unit = (spread, level_unit) if rms is None else (rms, rms_unit)
    typical = np.median(noise[noise > 0]) if noise.any() else 0.0
    dead = np.ptp(values, axis=0) == 0
    noisy = level > MAX_RATE_HZ if counts else np.zeros(len(level), bool)
    if rms is not None or not counts:  # The spread of counts grows with the rate, so it is no fault.
        dead |= noise < FLAT_TIMES_MEDIAN * typical
        noisy |= noise > NOISY_TIMES_MEDIAN * typical
    if rms is not None:
        invalid &= rms >= FLAT_TIMES_MEDIAN * typical  # A flat channel has no features; it is dead.
    status = np.select([invalid, noisy, dead], ["invalid", "noisy", "dead"], "good")
    return ChannelReport(
        list(layout.channels), level.tolist(), level_unit, noise.tolist(), noise_unit, status.tolist()
    )
