"""How much stimulation a block delivered, and why it was stopped."""

from clinic_app.core.arrays import Json
from clinic_app.store.block import Block


def stimulation_dose(block: Block) -> Json | None:
    """From the recorded commands; None if the block had no stimulator. Charge is that of the first phases."""
    if not block.plan.get("stimulation"):
        return None
    commands = block.named("stimulation")
    last_s = max((event["time_s"] for event in block.events), default=0.0)
    ends_s = [*(command["time_s"] for command in commands[1:]), last_s]
    on_s = charge_uc = peak_ma = 0.0
    for command, end_s in zip(commands, ends_s, strict=False):
        lasted_s = end_s - command["time_s"] if command["pulses"] else 0.0
        on_s += lasted_s
        for _, current_ma, width_us, rate_hz in command["pulses"]:
            charge_uc += current_ma * width_us / 1000 * rate_hz * lasted_s
            peak_ma = max(peak_ma, current_ma)
    stops = [event for event in block.named("disarmed") if event["fault"]]
    return {
        "device": next((event["setup"]["device"] for event in block.named("armed")), None),
        "commands": len(commands),
        "on_s": on_s,
        "charge_mc": charge_uc / 1000,
        "peak_ma": peak_ma,
        "safety_stops": [
            {"at_s": e["time_s"] - block.header["start_s"], "reason": e["reason"]} for e in stops
        ],
        "refusals": [event["reason"] for event in block.named("refusal")],
    }
