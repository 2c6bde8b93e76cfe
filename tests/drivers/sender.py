"""A real LSL sender that a test can make misbehave."""

import threading
import time
import uuid

import numpy as np
import pylsl


class Sender:
    def __init__(
        self, name=None, channels=8, rate_hz=50, source_id="rig", sample_type="float32", chunks_hz=50
    ):
        self.name = name or uuid.uuid4().hex
        self.silent, self.stamp_shift_s, self.value = False, 0.0, None
        self.offset = 0.0
        self.hold_s = 0.0  # Holds samples back for this long, once, and then sends them in a burst.
        self._channels, self._rate_hz, self._chunks_hz = channels, rate_hz, chunks_hz
        self._outlet = pylsl.StreamOutlet(
            pylsl.StreamInfo(self.name, "Neural", channels, rate_hz, sample_type, source_id)
        )
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._send)
        self._thread.start()

    def _send(self):
        rng, due_s, per_chunk = (
            np.random.default_rng(0),
            pylsl.local_clock(),
            max(1, round(self._rate_hz / self._chunks_hz)),
        )
        while not self._done.is_set():
            due_s += per_chunk / self._rate_hz
            time.sleep(max(0, due_s - pylsl.local_clock()))
            hold_s, self.hold_s = self.hold_s, 0.0
            time.sleep(hold_s)
            samples = rng.normal(self.offset, 40, (per_chunk, self._channels)).round()
            if not self.silent:
                self._outlet.push_chunk(
                    samples if self.value is None else samples * 0 + self.value, due_s + self.stamp_shift_s
                )

    def close(self):
        self._done.set()
        self._thread.join()
        self._outlet = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
