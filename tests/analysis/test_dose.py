from types import SimpleNamespace

import pytest

from clinic_app.analysis.dose import stimulation_dose
from clinic_app.devices.limits import StimulationSetup
from tests.devices.bench import PATTERNS, Bench


def dose_of(bench):
    events = [{"event": event, **details} for event, details in bench.events]
    block = SimpleNamespace(
        plan={"stimulation": "decoded"}, header={"start_s": 0}, events=events, named=bench.named
    )
    return stimulation_dose(block)


def test_the_acknowledged_dose_is_what_the_emulator_delivered():
    bench = Bench("rehastim2-emulator")
    bench.arm()
    for label in ("rest", "b", "rest"):
        bench.run(1, label)
    outputs = [output for _, output in bench.trace if output]
    charge_mc = sum(p.current_ma * p.width_us * p.rate_hz for output in outputs for p in output) * 0.02 / 1e6
    expected = {"on_s": 0.02 * len(outputs), "charge_mc": charge_mc, "peak_ma": 16, "unconfirmed_stops": 0}
    assert dose_of(bench)["acknowledged"] == pytest.approx(expected, rel=0.05)


def test_output_that_was_never_confirmed_off_is_flagged_and_not_counted_for_ever():
    bench = Bench("p24-emulator")
    bench.arm()
    bench.run(1, "a")
    bench.emulator.write = lambda data: None
    bench.run(30, "a")
    bench.guard.refuse("Much later.")
    dose = dose_of(bench)
    assert dose["acknowledged"]["unconfirmed_stops"] == 1 and dose["on_s"] < dose["acknowledged"]["on_s"] < 3


def test_a_device_that_cannot_acknowledge_has_only_commanded_figures():
    bench = Bench("sim-sleeve")
    bench.guard.arm(StimulationSetup(device="sim-sleeve", patterns=PATTERNS))
    bench.run(1, "a")
    dose = dose_of(bench)
    assert dose["peak_ma"] == 20 and "acknowledged" not in dose
