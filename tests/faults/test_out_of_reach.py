"""The therapist can always stop it: a real window, with the output watched from outside."""

import sys
import time

import psutil
import pytest

from tests.engine.rig import PATIENT
from tests.faults.campaign import FAULTS
from tests.faults.catalogue import UNREACHABLE
from tests.faults.rig import Rig
from tests.helpers import until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a pty, X11 and D-Bus")
QUICK = ["another program in front", "window minimised", "screen locked"]


@pytest.mark.parametrize(
    "names",
    [QUICK, pytest.param([name for name in UNREACHABLE if name not in QUICK], marks=pytest.mark.slow)],
)
def test_it_disarms_pauses_and_says_why(display, tmp_path, names):
    with Rig(tmp_path, "p24", PATIENT) as rig:
        for name in names:
            rig.switch_on()
            rig.inflict(FAULTS[name])
            assert "Paused" in rig.shown["text"]


@pytest.mark.slow
def test_our_own_windows_share_the_keyboard_and_esc_works_in_each(display, tmp_path):
    with Rig(tmp_path, "p24", PATIENT) as rig:
        for name in ("pop_up", "dialog", "stage"):
            rig.switch_on()
            since_s = rig.wire.clock.now()
            for order in (f"open_{name}", "close_others", f"open_{name}"):
                rig.order(order)
                time.sleep(0.7)
                assert rig.on and rig.shown["armed"], (order, rig.shown["text"])
            assert rig.shown["keyboard_elsewhere"] and rig.wire.last_on_s > since_s + 2
            rig.tap_escape()
            until(lambda: not rig.on and "Stopped." in rig.shown["text"], 20)
            rig.order("close_others")
            rig.order("try_again")


@pytest.mark.slow
def test_it_cannot_be_armed_behind_a_lock_even_one_that_stops_answering(display, tmp_path):
    with Rig(tmp_path, "p24", PATIENT) as rig:
        rig.switch_on()
        rig.desktop.locked = True
        until(lambda: not rig.on)
        rig.desktop.hung = True
        time.sleep(1.2)
        rig.order("arm")
        until(lambda: "Not armed. The screen was locked" in rig.shown["text"], 20)
        assert not rig.on
        rig.desktop.locked = rig.desktop.hung = False
        rig.switch_on()
        assert rig.desktop.kept_awake_by
        rig.window.kill()
        until(lambda: not rig.desktop.kept_awake_by, 20)


@pytest.mark.slow
def test_on_wayland_a_frozen_engine_is_ended_only_if_it_holds_a_button(display, tmp_path):
    with Rig(tmp_path, "uinput", PATIENT) as rig:
        rig.switch_on()
        rig.inflict(FAULTS["computer sleeps, with the mouse"])
        rig.engine.suspend()
        time.sleep(3)
        assert rig.engine.status() == psutil.STATUS_STOPPED
        rig.engine.resume()
        rig.switch_on()
        rig.inflict(FAULTS["engine frozen, on Wayland"])
        assert "shut down while it held" in rig.shown["text"]  # And so not by the wait for any hung engine.
