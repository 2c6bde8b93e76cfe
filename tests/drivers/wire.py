"""An emulator at the far end of a real serial line (a pty)."""

import os
import select
import threading

from clinic_app.core.clock import LslClock
from clinic_app_drivers.emulators.p24 import P24Emulator
from clinic_app_drivers.emulators.rehastim2 import RehaStim2Emulator

EMULATORS = {"p24": P24Emulator, "rehastim2": RehaStim2Emulator}
WATCHDOG_S = {"p24": 2.0, "rehastim2": 1.2}


class Wire:
    def __init__(self, device, **timing):
        import tty

        self.device, self.clock = device, LslClock()
        self.emulator = EMULATORS[device](self.clock, **timing)
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.port = os.ttyname(self._far)
        self.garbled = self.unplugged = False
        self.last_on_s = None
        self.lock, self._done = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def _serve(self):
        while not self._done.is_set():
            if self.unplugged and self._near is not None:
                os.close(self._near)
                self._near = None
            readable = select.select([] if self._near is None else [self._near], [], [], 0.004)[0]
            with self.lock:
                if readable:
                    self.emulator.write(os.read(self._near, 4096))
                said = self.emulator.read(4096)
                if self.emulator.output:
                    self.last_on_s = self.clock.now()
            if said and self._near is not None:
                os.write(self._near, bytes(byte ^ 0x10 for byte in said) if self.garbled else said)

    @property
    def on(self):
        return bool(self.emulator.output)

    def commands_since(self, time_s):
        with self.lock:
            return [frame.command for heard_s, frame in self.emulator.heard if heard_s >= time_s]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        for end in (self._near, self._far):
            if end is not None:
                os.close(end)
