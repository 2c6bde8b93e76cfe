"""The window and the engine as real processes, driving an output that is watched from outside."""

import json
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from functools import cache

import numpy as np
import psutil
import pytest
from pylsl import local_clock

from clinic_app.core.recording import Layout, Recording, numbered_channels
from clinic_app.decoders.model_file import save_model
from clinic_app.decoders.registry import make_decoder
from clinic_app.store.folder import DataFolder
from clinic_app.store.session import Session
from tests.drivers.sender import Sender
from tests.drivers.wire import Wire
from tests.engine.rig import PROTOCOL, always_open, stimulating_request
from tests.faults.desktop import Desktop
from tests.faults.kernel import Kernel
from tests.helpers import until

X, XK, display, xtest = (pytest.importorskip(f"Xlib.{name}") for name in ("X", "XK", "display", "ext.xtest"))
POINTING = (
    '[[steps]]\ndo = "block"\ntask = "free-cursor"\ndecoders = ["linear", "sustained-lda"]\npointer = true\n'
)
TYPING = POINTING.replace("pointer", "types")
UINPUT = '[mouse]\ndevice = "uinput"\n'
AT_REST = 5000  # The sender's offset at which nothing is decoded.


class Untold(AssertionError):
    """Output stopped, but the window did not give this fault as the reason."""


@dataclass(frozen=True)
class Result:
    off_s: float  # From the fault until the output was off.
    lost_s: float  # Signal from before the fault that is not on the disk.


@cache
def pointing_models():
    """They click on the sender's plain noise, and then hardly move."""
    rest = np.tile(np.repeat([False, True], 100), 4)
    features = np.random.default_rng(0).normal(0, 40, (len(rest), 8)) + AT_REST * rest[:, None]
    recording = Recording(
        features, Layout(numbered_channels(8), 0.02), velocity=np.outer(rest, (1.0, 0.0)), click=~rest
    )
    return [make_decoder(name).fit([recording]) for name in ("linear", "sustained-lda")]


class Rig(ExitStack):
    def __init__(self, folder, output, limits, faults=()):
        super().__init__()
        self.folder, self.wire, self.shown = folder, None, {"text": "", "ready": False}
        self.sender = Sender()
        self.callback(lambda: self.sender.close())
        # One connection watches and one acts, because they are used from different threads.
        self._display, self._hands = (self.enter_context(closing(display.Display())) for _ in range(2))
        # An earlier test may have left the pointer on STOP, which the decoded clicks would then press.
        xtest.fake_input(self._hands, X.MotionNotify, x=700, y=400)
        self._hands.sync()
        self.desktop, self.kernel = self.enter_context(Desktop(folder)), self.enter_context(Kernel(folder))
        self._output = output
        for fault in faults:
            if fault.prepare:
                fault.prepare(self)
        if output not in ("mouse", "uinput", "keys"):
            self.wire = self.enter_context(Wire(output))
            stimulating_request(folder, self.sender, self.wire, limits)
        (folder / "block.toml").write_text(
            {"mouse": POINTING, "uinput": POINTING + UINPUT, "keys": TYPING}.get(output, PROTOCOL)
        )
        for model in [always_open()] if self.wire else pointing_models():
            save_model(model, folder / f"{model.name}.model")
        self.engine = None
        self.open_window(f"lsl:{self.sender.name}")

    def open_window(self, *source):
        """With no source, it stays on its first screen."""
        self._process = subprocess.Popen(
            [sys.executable, "-m", "tests.faults.window", self.folder, *source],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | self.desktop.environment | {"CLINIC_APP_STATE_DIR": str(self.folder / "state")},
        )
        self.enter_context(self._process)
        self.window = psutil.Process(self._process.pid)
        self._reader = threading.Thread(target=self._read, args=(self._process.stdout,))
        self._reader.start()
        self.callback(self._end)

    def _read(self, lines):
        for line in lines:
            with suppress(ValueError):  # A line that a kill cut short.
                self.shown = json.loads(line)

    def _end(self):
        for process in filter(None, (self.window, self.engine)):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self._reader.join()

    @property
    def on(self):
        if self._output == "uinput":
            return self.kernel.button_down
        if self._output == "keys":
            return any(self._display.query_keymap())
        return self.wire.on if self.wire else bool(self._display.screen().root.query_pointer().mask & 0x100)

    def click_stop(self):
        xtest.fake_input(self._hands, X.MotionNotify, x=self.shown["stop"][0], y=self.shown["stop"][1])
        self._tap(X.ButtonPress, X.ButtonRelease, 1)

    def order(self, name):
        os.write(self._process.stdin.fileno(), f"{name}\n".encode())

    def open_other_program(self):
        """This process is one, as far as the X server knows."""
        self._other = self._hands.screen().root.create_window(0, 0, 1400, 800, 0, X.CopyFromParent)
        self._other.map()
        self._other.set_input_focus(X.RevertToParent, X.CurrentTime)
        self._hands.sync()

    def close_other_program(self):
        self._other.destroy()
        self.come_back()

    def grab_keyboard(self):
        """As a plain X screen locker does, which tells no bus."""
        self._hands.screen().root.grab_keyboard(False, X.GrabModeAsync, X.GrabModeAsync, X.CurrentTime)

    def hide_window(self):
        """As a window manager does for another workspace."""
        self._hands.create_resource_object("window", self.shown["window"]).unmap()
        self._hands.sync()

    def come_back(self):
        self._hands.ungrab_keyboard(X.CurrentTime)
        self._hands.create_resource_object("window", self.shown["window"]).map()
        self._hands.set_input_focus(self.shown["window"], X.RevertToParent, X.CurrentTime)
        self._hands.sync()

    def press_escape(self):
        self.come_back()
        self.tap_escape()

    def tap_escape(self):
        self._tap(X.KeyPress, X.KeyRelease, self._hands.keysym_to_keycode(XK.XK_Escape))

    def _tap(self, down, up, code):
        for kind in (down, up):
            xtest.fake_input(self._hands, kind, code)
        self._hands.sync()

    def switch_on(self):
        def attempt():
            if self.wire and not self.shown["armed"]:
                self.order("arm")
            elif self._output == "keys" and not self.on:
                until(lambda: self._block().columns)
                (self.folder / "stall").touch()
                self.order("type_a_capital")
            elif not self.wire and not self.on:
                self.sender.offset = AT_REST
                time.sleep(0.6)
                self.sender.offset = 0
            with suppress(AssertionError):
                until(lambda: self.on, 0.6)
            return self.on

        until(lambda: self.shown["ready"] and attempt())
        self.engine = psutil.Process(self.shown["engine"])

    def _block(self):
        return Session(DataFolder(self.folder / "data").participant("P01").session_paths()[-1]).block(1)

    def inflict(self, fault):
        """The output must stop, the session must open, and the user must be told."""
        while not self.on:  # A stall of the whole machine has already stopped it, as it should.
            time.sleep(0.3)
            print(f"Off before the fault. Shown: {self.shown['text']}", flush=True)
            self.switch_on()
        since_s = local_clock()
        with ThreadPoolExecutor(1) as pool:  # Closing an LSL outlet can take seconds.
            caused = pool.submit(fault.cause, self)
            until(lambda: not self.on, 20)
            off_s = local_clock() - since_s
        caused.result()
        if not fault.told_afterwards:
            self._until_told(fault)
        time.sleep(0.3)
        block = self._block()
        assert not block.damaged, "the record is damaged"
        times_s = block.columns["time_s"]
        lost_s = since_s - times_s[times_s <= since_s].max()
        if fault.recover:
            fault.recover(self)
        if fault.told_afterwards:
            self._until_told(fault)
        if self.wire:
            time.sleep(0.5)
            assert not self.on, "it came on again without being armed"
        return Result(off_s, lost_s)

    def _until_told(self, fault):
        try:
            until(lambda: fault.words in self.shown["text"], 20)
        except AssertionError:
            raise Untold(f"the window did not say {fault.words!r}") from None
