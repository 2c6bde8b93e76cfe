"""The engine's side of stimulation: the guard, fed by one block at a time."""

import time

import numpy as np

from clinic_app.core.arrays import Json
from clinic_app.core.clock import Clock
from clinic_app.devices.guard import Guard
from clinic_app.devices.limits import StimulationSetup
from clinic_app.devices.pointer import pointer_in_use
from clinic_app.devices.stimulator import stimulator_type
from clinic_app.engine.running import RunningBlock

STOP_WAIT_S = 0.01
LOOK_S = 0.1
POINTER_IN_USE = "Brain signals are moving this computer's mouse, so stimulation is locked."


class Stimulation:
    """Stimulation exists only inside a block, so that every command has a record to go into."""

    def __init__(self, clock: Clock, at_home: bool, pretending: bool = False) -> None:
        """`pretending` is for a signal that somebody makes with the mouse and keys."""
        self._clock, self._at_home, self._pretending = clock, at_home, pretending
        self._looked_s = 0.0
        self._block: RunningBlock | None = None
        self.guard = Guard(clock, self._record)

    def begin(self, block: RunningBlock) -> None:
        self._block = block

    @property
    def awaited(self) -> bool:
        """Whether the block cannot go on until stimulation is armed."""
        return (
            self._block is not None
            and self._block.plan.stimulation == "decoded"
            and self.guard.state != "armed"
        )

    def arm(self, setup: StimulationSetup) -> None:
        block = self._block
        if self._at_home:
            self.guard.refuse("Not armed: stimulation is never available in home mode.")
        elif self._pretending and not stimulator_type(setup.device).simulated:
            self.guard.refuse("Not armed: your own mouse and keys cannot drive a real stimulator.")
        elif pointer_in_use():
            self.guard.refuse(f"Not armed. {POINTER_IN_USE}")
        elif block is None or not block.plan.stimulation:
            self.guard.refuse("Not armed: no block that stimulates is running.")
        elif block.problem and block.plan.stimulation == "decoded":
            self.guard.refuse(f"Not armed. {block.problem}")
        elif self._clock.virtual and not stimulator_type(setup.device).simulated:
            self.guard.refuse("Not armed: a real stimulator cannot run on the virtual clock.")
        else:
            self.guard.arm(setup, testing=block.plan.stimulation == "test")

    def follow(self, row: Json, usable: bool) -> None:
        if "decoded_command" in row:
            valid = usable and bool(np.isfinite(row.get("label_probabilities", 0)).all())
            self.guard.decoded(None if row["paused"] else row["decoded_command"], row["time_s"], valid)
            self.tick()

    def tick(self) -> None:
        if self._clock.virtual:  # It does not wait for the window, so it cannot judge it.
            self.guard.heartbeat()
        if self.guard.state != "off" and time.monotonic() - self._looked_s > LOOK_S:
            self._looked_s = time.monotonic()
            if pointer_in_use():
                self.guard.disarm(POINTER_IN_USE)
        self.guard.tick()

    def end(self, reason: str, fault: bool) -> None:
        """Stop, and see the device confirm it while the record is still open."""
        self.guard.disarm(reason, fault)
        self.guard.tick()
        while self.guard.stopping:
            self._clock.sleep_until(self._clock.now() + STOP_WAIT_S)
            self.guard.tick()
        self._block = None

    def _record(self, event: str, **details: object) -> None:
        if self._block:
            self._block.note(event, **details)
