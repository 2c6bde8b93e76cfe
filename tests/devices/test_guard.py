"""The guard with the real drivers and their emulators, on a virtual clock."""

import json
import math
import time
import uuid
from itertools import pairwise

import pylsl
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from clinic_app.core.clock import LslClock
from clinic_app.devices.guard import Guard
from clinic_app.devices.limits import Limits, Pattern, StimulationSetup
from clinic_app.devices.stimulator import stimulator_type
from tests.devices.bench import DEVICES, LIMITS, PATTERNS, STIMULATE, Bench


@pytest.fixture(params=DEVICES)
def bench(request):
    bench = Bench(request.param)
    assert not bench.run(1, "a")
    bench.arm()
    bench.run(1)
    return bench


def test_output_ramps_up_and_down_and_everything_is_recorded(bench):
    bench.run(1, "a")
    bench.run(1)
    currents = [output[0].current_ma for _, output in bench.trace if output]
    assert max(currents) == 20 and currents[0] <= 4 and currents[-1] <= 4 and not bench.output
    commanded = {
        pulse.current_ma for event, d in bench.events if event == "stimulation" for pulse in d["pulses"]
    }
    assert set(currents) <= commanded


def test_the_longest_on_time_is_followed_by_rest_even_if_armed_again(bench):
    bench.run(3, "a")
    assert not bench.output and bench.guard.status.resting
    bench.arm()
    assert not bench.run(1.5, "b")
    assert bench.run(1.2, "b")


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        (Pattern(currents_ma={1: 26}, width_us=100), "the current,"),
        (Pattern(currents_ma={2: 11}), "limit of 10 mA"),
        (Pattern(currents_ma={1: 5}, width_us=510), "pulse width"),
        (Pattern(currents_ma={1: 5}, rate_hz=51), "The rate"),
        (Pattern(currents_ma={1: 24}, width_us=450, rate_hz=10), "the charge,"),
        (Pattern(currents_ma={1: 24}, width_us=400, rate_hz=50), "current density"),
        (Pattern(currents_ma={9: 1}), "no channel 9"),
    ],
)
def test_a_pattern_over_a_limit_is_refused_and_recorded(bench, pattern, words):
    bench.arm({"a": pattern})
    assert not bench.run(1, "a") and bench.guard.state == "off"
    assert bench.events[-1][0] == "refusal" and words in bench.events[-1][1]["reason"]


def test_charge_density_follows_the_electrode_area():
    device = stimulator_type("sim-sleeve").capabilities
    assert "charge density" in Limits(electrode_area_cm2=0.5).objection(
        Pattern(currents_ma={1: 9}, rate_hz=5), device
    )


def test_a_test_runs_only_while_its_button_is_held(bench):
    bench.arm(testing=True)
    assert not bench.run(1, "a")
    assert 4 <= bench.run(1, test=PATTERNS["a"])[0].current_ma <= 10
    bench.guard.hold_test("test", None)
    assert not bench.run(0.08)  # A command under way is answered, and then the stop takes its reply time.
    assert bench.run(1, test=PATTERNS["a"])
    assert not bench.run(0.34)  # The release never arrived.


def test_an_unconfirmed_stop_is_reported(bench):
    bench.run(1, "a")
    bench.emulator.write, bench.emulator.read = lambda data: None, lambda size: b""
    bench.run(3, "a")
    assert "cut-off" in bench.guard.status.reason and not bench.output


class AnyOrder(RuleBasedStateMachine):
    """Judged only by what the emulated device delivers."""

    patterns = st.builds(
        Pattern,
        currents_ma=st.dictionaries(
            st.integers(1, 9), st.sampled_from([2, 9, 12, 20, 25, 30, 140]), max_size=2
        ),
        width_us=st.sampled_from([10, 200, 300, 500, 800]),
        rate_hz=st.sampled_from([20, 35, 50, 90]),
    )
    labels = st.sampled_from(["a", "a", "b", "rest", "unknown", None])

    @initialize(device=st.sampled_from(DEVICES), reply_s=st.sampled_from([None, None, 0.024, 0.1]))
    def start(self, device, reply_s):
        self.bench = Bench(device, reply_s)
        self.checked = 0
        # The command under way, the adapter's timer and a tick to hear that it is done, and the stop itself.
        self.stop_s = 2 * (reply_s or 0.017) + 0.016 + 0.021
        self.forbidden_from_s = -1.0  # Output is forbidden from then until the next arming.
        self.summed_ma = self.on_since_s = None
        self.arm(PATTERNS, False, None, 0)

    def forbid(self, after_s=0.0):
        self.forbidden_from_s = min(self.forbidden_from_s, self.bench.clock.now() + after_s + self.stop_s)

    @rule(
        patterns=st.one_of(st.just(PATTERNS), st.fixed_dictionaries({"a": patterns, "b": patterns})),
        testing=st.sampled_from([False, False, True]),
        summed_ma=st.sampled_from([None, None, 21, 30]),
        undecoded_s=st.sampled_from([0, 0, 0, 2, 15.1]),
    )
    def arm(self, patterns, testing, summed_ma, undecoded_s):
        bench, armed_s = self.bench, self.bench.clock.now()
        self.forbid()
        bench.arm(patterns, testing, summed_current_ma=summed_ma)
        bench.run(self.stop_s + 0.02 + undecoded_s, decoding=False)
        self.nothing_passes_a_limit()
        assert not bench.output and (testing or bench.guard.state != "armed")
        if bench.obstacle or (undecoded_s > 15 and not testing):
            assert bench.guard.state == "off"
        else:
            self.forbidden_from_s = math.inf
        self.testing, self.summed_ma, self.on_since_s = testing, summed_ma, None
        assert not bench.heard(STIMULATE, armed_s)
        bench.run(0.02)

    @rule(obstacle=st.sampled_from(["", "", "The window is hidden."]))
    def obstruct(self, obstacle):
        self.bench.obstacle = obstacle
        if obstacle:
            self.forbid(0.02)
        self.bench.run(0.3, "a")

    @rule(seconds=st.sampled_from([0.02, 0.1, 0.7, 4]), label=labels)
    def decode(self, seconds, label):
        self.bench.run(seconds, label)

    @rule(labels=st.lists(labels, min_size=4, max_size=20))
    def flicker(self, labels):
        for label in labels:
            self.bench.run(0.1, label)

    @rule(seconds=st.sampled_from([0.1, 1, 4]), pattern=st.one_of(st.just(PATTERNS["a"]), patterns))
    def hold_test(self, seconds, pattern):
        self.bench.run(seconds, test=pattern)

    @rule(cause=st.sampled_from(["stop", "not finite", "stale", "window", "electrode", "hang", "sleep"]))
    def fault(self, cause):
        bench = self.bench
        if cause == "stop":
            self.forbid()
            bench.guard.disarm("Stopped.")
        elif cause == "not finite":
            self.forbid()
            bench.guard.decoded("a", bench.clock.now(), valid=False)
        elif cause == "stale" and not self.testing:
            self.forbid(LIMITS.stale_s + 0.021)
            bench.run(0.4, decoding=False)
        elif cause == "window":
            self.forbid(LIMITS.window_silent_s + 0.021)
            bench.run(0.6, "a", window=False)
        elif cause == "electrode" and bench.output:
            self.forbid()
            bench.emulator.loosen_electrode()
        elif cause == "hang":
            bench.clock.sleep_until(bench.clock.now() + 2.01)
            self.forbid()
            self.on_since_s = None
            assert not bench.output
        elif cause == "sleep":
            self.forbid()
            asleep_s = bench.clock.now()
            bench.suspend(600)
            bench.run(0.3, "a")
            assert bench.guard.state == "off" and not bench.heard(STIMULATE, asleep_s)
        bench.run(0.3, "a")

    @invariant()
    def nothing_passes_a_limit(self):
        trace = self.bench.trace
        for index in range(self.checked, len(trace)):
            (time_s, output), before = trace[index], trace[index - 1][1] if index else ()
            assert not (output and time_s > self.forbidden_from_s)
            assert sum(pulse.current_ma for pulse in output) <= (self.summed_ma or math.inf)
            for channel, current_ma, width_us, rate_hz in output:
                assert current_ma <= (10 if channel == 2 else 25) and width_us <= 500 and rate_hz <= 50
                assert (
                    current_ma * width_us <= 10_000
                    and current_ma * math.sqrt(2e-6 * width_us * rate_hz) <= 4 + 1e-9
                )
                # One step of the ramp is 13% of at most 25 mA, and rounding can add the device's step.
                assert current_ma - sum(p.current_ma for p in before if p.channel == channel) <= 4
            if output and self.on_since_s is None:
                self.on_since_s = time_s
            self.on_since_s = self.on_since_s if output else None
            assert self.on_since_s is None or time_s - self.on_since_s <= LIMITS.on_s
        self.checked = len(trace)
        starts_s = [d["time_s"] for _, d in self.starts_of_patterns()]
        assert all(later - earlier >= LIMITS.switch_s - 1e-9 for earlier, later in pairwise(starts_s))

    def starts_of_patterns(self):
        commands = [details for event, details in self.bench.events if event == "stimulation"]
        return [
            (a, b)
            for a, b in pairwise([{"movement": None}, *commands])
            if b["movement"] not in (None, a["movement"])
        ]


TestAnyOrder = AnyOrder.TestCase
TestAnyOrder.settings = settings(max_examples=120, stateful_step_count=25)


def test_the_lsl_outlet_carries_guarded_commands_and_needs_a_listener():
    name, clock = uuid.uuid4().hex, LslClock()
    guard = Guard(clock, lambda *_, **__: None)
    setup = StimulationSetup(
        device="lsl-commands", port=name, limits=Limits(stale_s=1, window_silent_s=2), patterns=PATTERNS
    )
    guard.arm(setup)
    guard.tick()
    assert guard.state == "connecting"
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=10)[0])
    inlet.open_stream(10)
    guard.arm(setup)
    heard = []
    while not heard or not heard[-1]["pulses"] or heard[-1]["pulses"][0]["current_ma"] < 20:
        guard.heartbeat()
        guard.decoded("a", clock.now(), True)
        guard.tick()
        assert guard.state != "off"
        heard += [json.loads(sample[0]) for sample in inlet.pull_chunk()[0]]
        time.sleep(0.01)
    guard.disarm("Stopped.")
    while json.loads(inlet.pull_sample(5)[0][0])["pulses"]:
        pass
    guard.close()
