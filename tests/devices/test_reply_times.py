"""Ramps, stops and acknowledgements with devices that take time to answer."""

from itertools import groupby, pairwise

import pytest

from clinic_app.devices.limits import Pattern, StimulationSetup
from clinic_app.simulation.sleeve import SimulatedSleeve
from tests.devices.bench import DEVICES, LIMITS, STOP, Bench

UNEQUAL = {
    "a": Pattern(currents_ma={1: 20, 3: 14, 4: 6, 5: 4, 6: 2}),
    "b": Pattern(currents_ma={3: 24, 7: 6}, rate_hz=25),
    "weak": Pattern(currents_ma={1: 2, 2: 6}),  # Its first steps round to nothing on a RehaStim2.
}


def changes(outputs):
    return [output for output, _ in groupby(outputs)]


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("reply_s", [None, 0.024, 0.1])
@pytest.mark.parametrize("tick_s", [0.005, 0.02, 0.1])
def test_the_arm_gets_every_step_up_and_no_break_and_the_record_says_what_it_got(device, reply_s, tick_s):
    bench = Bench(device, reply_s, tick_s)
    bench.arm(UNEQUAL, on_s=60)
    for label in ("rest", *UNEQUAL, "rest"):
        bench.run(4, label)
    assert bench.guard.state == "armed"
    delivered = [output for _, output in bench.emulator.delivered]
    assert [event["pulses"] for event in bench.named("acknowledged")] == [(), *delivered]

    def ramps(outputs):
        currents = [{pulse.channel: pulse.current_ma for pulse in output} for output in outputs]
        return [changes(ramp) for on, ramp in groupby(currents, bool) if on]

    asked = ramps(event["pulses"] for event in bench.named("stimulation"))
    for got, commanded, pattern in zip(ramps(delivered), asked, UNEQUAL.values(), strict=True):
        top = commanded.index(pattern.currents_ma) + 1
        assert got[:top] == commanded[:top]
        assert all(sum(a.values()) > sum(b.values()) for a, b in pairwise(got[top - 1 :]))
        assert len(got) - top >= (len(commanded) - top) // (4 if reply_s == 0.1 else 2)


def in_mid_command(reply_s, tick_s=0.005):
    bench = Bench("rehastim2-emulator", reply_s, tick_s)
    bench.arm()
    bench.run(1.5)
    while not (bench.run(tick_s, "a") and bench.emulator.busy):
        assert bench.clock.now() < 3
    return bench, bench.clock.now()


@pytest.mark.parametrize("reply_s", [0.01, 0.024, 0.1])
@pytest.mark.parametrize("tick_s", [0.005, 0.02, 0.1])
def test_a_stop_that_meets_a_busy_device_is_repeated_promptly_and_confirmed(reply_s, tick_s):
    bench, since_s = in_mid_command(reply_s, tick_s)
    bench.guard.disarm("Stopped.")
    bench.run(0.6, "a")
    off_s, output = bench.emulator.delivered[-1]
    assert not output and off_s - since_s <= 2 * reply_s + 0.016 + tick_s + 1e-6
    assert bench.heard(STOP, since_s) and not bench.guard.stopping and bench.guard.status.reason == "Stopped."
    assert [e["pulses"] for e in bench.named("acknowledged")][1:] == [o for _, o in bench.emulator.delivered]


@pytest.mark.parametrize(
    ("then", "state"),
    [
        (lambda bench: bench.arm(), "armed"),
        (lambda bench: bench.arm({"a": Pattern(currents_ma={1: 99})}), "off"),
        (lambda bench: bench.guard.arm(StimulationSetup(device="sim-sleeve")), "armed"),
        (lambda bench: bench.guard.close(), "off"),
    ],
)
def test_a_busy_device_is_stopped_whatever_comes_next(then, state):
    bench, _ = in_mid_command(0.024)
    then(bench)
    assert not bench.run(0.08)
    bench.run(0.5)
    assert bench.guard.state == state and not bench.named("unconfirmed")


def test_a_driver_without_the_optional_methods_gets_each_step_and_acknowledges_nothing(monkeypatch):
    bench, applied = Bench("sim-sleeve"), []
    monkeypatch.setattr(SimulatedSleeve, "apply", lambda _, pulses: applied.append(pulses))
    pattern = Pattern(currents_ma={1: 15, 3: 0.2})
    bench.guard.arm(StimulationSetup(device="sim-sleeve", limits=LIMITS, patterns={"a": pattern}))
    bench.run(0.34, "a")
    assert applied == [pattern.pulses(min(1, step * 0.04 / 0.3), 0.1) for step in range(1, 9)]
    assert len(applied[0]) == 1 and not bench.named("acknowledged")
