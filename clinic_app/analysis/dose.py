"""How much stimulation a block commanded, how much the device acknowledged, and why it was stopped."""

from typing import Literal, NamedTuple, NotRequired, TypedDict

from clinic_app.analysis.chart import Fact
from clinic_app.devices.stimulator import Pulse
from clinic_app.store.block import Block

Basis = Literal["commanded", "acknowledged"]


class Train(NamedTuple):
    """A stretch of unchanging output."""

    start_s: float
    stop_s: float
    movement: str | None
    pulses: tuple[Pulse, ...]


class Totals(TypedDict):
    on_s: float
    charge_mc: float  # Of the first phases.
    peak_ma: float


class Acknowledged(Totals):
    unconfirmed_stops: int


class SafetyStop(TypedDict):
    at_s: float
    reason: str


class Dose(Totals):
    """The totals are as commanded. `acknowledged` holds the device's own, if the record has any."""

    device: str | None
    commands: int
    safety_stops: list[SafetyStop]
    refusals: list[str]
    acknowledged: NotRequired[Acknowledged]


def stimulation_trains(block: Block, basis: Basis) -> list[Train]:
    """Each lasts until the next event of its kind, the guard's giving up on a stop, or the record's end."""
    kind = "stimulation" if basis == "commanded" else "acknowledged"
    changes, movement = [], None
    for event in block.events:
        if event["event"] == "stimulation":
            movement = event["movement"] or movement  # An acknowledgement can come after the command to end.
        if event["event"] in (kind, "unconfirmed"):
            changes.append((event["time_s"], movement, event.get("pulses")))
    last_s = max((event["time_s"] for event in block.events), default=0.0)
    stops_s = [*(time_s for time_s, _, _ in changes[1:]), last_s]
    return [
        Train(start_s, stop_s, movement, tuple(Pulse(*pulse) for pulse in pulses))
        for (start_s, movement, pulses), stop_s in zip(changes, stops_s, strict=False)
        if pulses
    ]


def _totals(trains: list[Train]) -> Totals:
    on_s = charge_uc = peak_ma = 0.0
    for train in trains:
        lasted_s = train.stop_s - train.start_s
        on_s += lasted_s
        for _, current_ma, width_us, rate_hz in train.pulses:
            charge_uc += current_ma * width_us / 1000 * rate_hz * lasted_s
            peak_ma = max(peak_ma, current_ma)
    return {"on_s": on_s, "charge_mc": charge_uc / 1000, "peak_ma": peak_ma}


def stimulation_dose(block: Block) -> Dose | None:
    """None if the block had no stimulator."""
    if not block.plan.get("stimulation"):
        return None
    stops = [event for event in block.named("disarmed") if event["fault"]]
    dose: Dose = {
        "device": next((event["setup"]["device"] for event in block.named("armed")), None),
        "commands": len(block.named("stimulation")),
        **_totals(stimulation_trains(block, "commanded")),
        "safety_stops": [
            {"at_s": e["time_s"] - block.header["start_s"], "reason": e["reason"]} for e in stops
        ],
        "refusals": [event["reason"] for event in block.named("refusal")],
    }
    if block.named("acknowledged"):
        dose["acknowledged"] = {
            **_totals(stimulation_trains(block, "acknowledged")),
            "unconfirmed_stops": len(block.named("unconfirmed")),
        }
    return dose


def dose_fact(dose: Dose) -> Fact:
    stops = len(dose["safety_stops"])
    detail = f"as commanded; peak {dose['peak_ma']:g} mA, {stops} safety stop{'' if stops == 1 else 's'}"
    return Fact("Stimulation", f"{dose['on_s']:.0f} s", detail)
