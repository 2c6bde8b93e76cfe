"""What Linux would do for a virtual mouse and across a suspend, for processes that have neither to hand."""

import select
import socket
import struct
import time
from contextlib import ExitStack, suppress

from tests.faults.serving import serving

EVENT, EV_KEY = struct.Struct("iii"), 1


class Kernel(ExitStack):
    """A uinput device is a connection. A release counts only on the device that pressed, or when that one ends."""

    def __init__(self, folder):
        super().__init__()
        self._folder, self._asleep_s, self._down = folder, 0, {}
        self._listener = self.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET))
        self._listener.bind(str(folder / "uinput"))
        self._listener.listen()
        self.callback(lambda: [device.close() for device in self._down])
        self.enter_context(serving(self._serve))

    @property
    def button_down(self):
        return any(self._down.copy().values())

    def sleep(self):
        """Ten minutes pass, which only the clock that counts a suspend has seen."""
        self._asleep_s += 600
        (self._folder / "waking").write_text(str(self._asleep_s))
        (self._folder / "waking").replace(self._folder / "asleep")

    def _serve(self):
        for ready in select.select([self._listener, *self._down], [], [], 0.02)[0]:
            if ready is self._listener:
                self._down[ready.accept()[0]] = set()
            elif event := ready.recv(EVENT.size):
                kind, code, value = EVENT.unpack(event)
                if kind == EV_KEY:
                    (self._down[ready].add if value else self._down[ready].discard)(code)
            else:
                del self._down[ready]
                ready.close()


def use_kernel(folder):
    """In the window's process and in the engine's."""
    import evdev

    class UInput(socket.socket):
        def __init__(self, events, name):
            super().__init__(socket.AF_UNIX, socket.SOCK_SEQPACKET)
            self.connect(str(folder / "uinput"))

        def write(self, *event):
            self.send(EVENT.pack(*event))

        def syn(self):
            pass

    def clock_gettime(clock, real=time.clock_gettime):
        asleep_s = 0
        if clock == time.CLOCK_BOOTTIME:
            with suppress(FileNotFoundError):
                asleep_s = int((folder / "asleep").read_text())
        return real(clock) + asleep_s

    evdev.UInput, time.clock_gettime = UInput, clock_gettime
