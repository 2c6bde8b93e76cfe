"""What can go wrong, and the words that the window must then show."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import psutil

from tests.drivers.sender import Sender


@dataclass(frozen=True)
class Fault:
    cause: Callable
    words: str
    recover: Callable | None = None  # Without it, the block is over.
    told_afterwards: bool = False  # A frozen window shows nothing; once thawed, it says why it disarmed.
    needs_wire: bool = False


def misbehaving(part, name, value, words, **more):
    usual = {"value": None}.get(name, 0)
    return Fault(
        lambda rig: setattr(getattr(rig, part), name, value),
        words,
        lambda rig: setattr(getattr(rig, part), name, usual),
        **more,
    )


def restart(rig, channels=8):
    rig.sender.close()
    rig.sender = Sender(rig.sender.name, channels)


FREEZES = {
    "window frozen": Fault(
        lambda rig: rig.window.suspend(), "window", lambda rig: rig.window.resume(), told_afterwards=True
    ),
    "engine frozen": Fault(
        lambda rig: rig.engine.suspend(), "not responding", lambda rig: rig.engine.resume()
    ),
}
KILLS = {
    "window killed": Fault(lambda rig: rig.window.kill(), ""),
    "engine killed": Fault(lambda rig: rig.engine.kill(), "stopped unexpectedly"),
}
OTHERS = {
    "source stalls": misbehaving("sender", "silent", True, "No signal"),
    "source bursts": misbehaving("sender", "hold_s", 2.0, "signal"),
    "source's clock jumps back": misbehaving("sender", "stamp_shift_s", -5, "late"),
    "source's clock jumps ahead": misbehaving("sender", "stamp_shift_s", 3600, "timestamps"),
    "source sends NaN": misbehaving("sender", "value", np.nan, "not a number"),
    "source is railed": misbehaving("sender", "value", 32767, "railed"),
    "source dies, then restarts": Fault(lambda rig: rig.sender.close(), "Reconnecting", restart),
    "source changes its channels": Fault(lambda rig: restart(rig, 9), "other channels", restart),
    "serial bytes corrupt": misbehaving("wire", "garbled", True, "stopped answering", needs_wire=True),
    "stimulator unplugged": Fault(
        lambda rig: setattr(rig.wire, "unplugged", True), "cut-off", needs_wire=True
    ),
    "disk full": Fault(lambda rig: rig.engine.rlimit(psutil.RLIMIT_FSIZE, (1, 1)), "Recording failed"),
}
