"""What goes on around the guard: a hidden window, a suspend, a late decoder, and a shared electrode."""

import sys
import time

import pytest

from clinic_app.devices.limits import Limits, Pattern
from clinic_app.devices.sleep import SleepWatch
from clinic_app.devices.stimulator import stimulator_type
from tests.devices.bench import DEVICES, PATTERNS, STIMULATE, STOP, Bench

HIDDEN = "The window is minimised."


@pytest.fixture(params=DEVICES)
def bench(request):
    return Bench(request.param)


def switch_on(bench, testing=False):
    bench.arm(testing=testing)
    assert bench.run(1.5, "a", test=PATTERNS["a"] if testing else None)
    return bench.clock.now()


@pytest.mark.parametrize("testing", [False, True])
def test_an_obstacle_stops_output_and_bars_arming_until_it_has_gone(bench, testing):
    since_s = switch_on(bench, testing)
    bench.obstacle = HIDDEN
    assert not bench.run(0.1, "a") and bench.heard(STOP, since_s) and bench.guard.status.reason == HIDDEN
    bench.arm(testing=testing)
    assert bench.guard.status.reason == f"Not armed. {HIDDEN}"
    bench.obstacle = ""
    bench.run(2, "a", test=PATTERNS["a"])
    assert not bench.heard(STIMULATE, since_s)
    switch_on(bench, testing)


@pytest.mark.parametrize("first", ["tick", "pause"])
def test_after_a_suspend_the_device_hears_nothing_but_a_stop(bench, first):
    bench.arm()
    bench.run(1)
    assert bench.run(0.2, "a")  # In mid-ramp, so that an update is due.
    since_s, heard = bench.clock.now(), len(bench.emulator.heard)
    bench.suspend(600)
    if first == "pause":
        bench.guard.suspend()
    assert not bench.run(1, "a") and "asleep" in bench.guard.status.reason
    assert {frame.command for _, frame in list(bench.emulator.heard)[heard:]} == {STOP}
    assert not bench.heard(STIMULATE, since_s)
    switch_on(bench)


@pytest.mark.skipif(sys.platform != "linux", reason="stands in for Linux's clocks")
def test_only_a_suspend_counts_as_one(monkeypatch):
    read, wall, watch = time.clock_gettime, time.time, SleepWatch()

    def shift(clock):
        monkeypatch.setattr(time, "clock_gettime", lambda which: read(which) + 3600 * (which == clock))

    time.sleep(0.15)
    assert not watch.slept()
    monkeypatch.setattr(time, "time", lambda: wall() + 3600)
    shift(time.CLOCK_REALTIME)
    assert not watch.slept()
    monkeypatch.setattr(time, "clock_gettime", lambda which: time.sleep(0.15) or read(which))
    assert not watch.slept()  # Held up between two readings.
    shift(time.CLOCK_BOOTTIME)
    assert watch.slept() and not watch.slept()


def test_arming_waits_for_a_fresh_decode_and_then_needs_them_as_ever(bench):
    bench.arm()
    bench.run(10, decoding=False)
    bench.clock.sleep_until(bench.clock.now() + 0.7)  # Working out the noise holds up the loop.
    bench.guard.decoded("a", bench.clock.now() - 0.7, True)
    bench.guard.tick()
    assert bench.guard.state == "connecting" and "Waiting" in bench.guard.status.reason
    assert not bench.heard(STIMULATE, 0) and not bench.named("armed")
    assert bench.run(1, "a") and not bench.guard.status.reason
    assert not bench.run(0.4, decoding=False) and "out of date" in bench.guard.status.reason


@pytest.mark.parametrize(("window", "words"), [(True, "no fresh output within 15 s"), (False, "window")])
def test_the_wait_for_a_decode_ends(bench, window, words):
    bench.arm()
    bench.run(15.1, decoding=False, window=window)
    bench.run(1, "a")
    assert words in bench.guard.status.reason and not bench.heard(STIMULATE, 0)


@pytest.mark.parametrize("testing", [False, True])
@pytest.mark.parametrize(("limit_ma", "allowed"), [(None, True), (26, True), (25.9, False)])
def test_the_summed_current_is_limited_once_a_limit_is_set(bench, testing, limit_ma, allowed):
    bench.arm(testing=testing, summed_current_ma=limit_ma)
    bench.run(1.5, "b", test=PATTERNS["b"] if testing else None)
    assert bool(bench.emulator and bench.heard(STIMULATE, 0)) == allowed
    assert allowed or "summed current, 26 mA, is over the limit of 25.9" in bench.guard.status.reason


@pytest.mark.parametrize(("channels", "rate_hz", "allowed"), [(8, 40, True), (8, 41, False), (7, 50, True)])
def test_the_rehastim2_is_slower_on_all_its_channels(channels, rate_hz, allowed):
    pattern = Pattern(currents_ma=dict.fromkeys(range(1, channels + 1), 4), rate_hz=rate_hz)
    assert bool(Limits().objection(pattern, stimulator_type("rehastim2").capabilities)) != allowed
