"""Resident memory of the window and the engine during one long block. Needs a display.

`real MINUTES` runs in real time, and `virtual HOURS` on the virtual clock.
"""

import sys

import psutil

from tests.benchmarks.rig import playing, wait

if __name__ == "__main__":
    fast = sys.argv[1] == "virtual"
    length_s = float(sys.argv[2]) * (3600 if fast else 60)
    with playing("sim:1", fast) as window:
        link = window.flow.runner.link
        start_s, processes = link.snapshot.time_s, (psutil.Process(), psutil.Process(link.process.pid))
        for tenth in range(1, 11):
            while link.snapshot.time_s - start_s < length_s * tenth / 10:
                assert link.snapshot.running
                wait(0.5)
            window_mb, engine_mb = (process.memory_info().rss / 2**20 for process in processes)
            print(f"{10 * tenth}%: window {window_mb:.1f} MB, engine {engine_mb:.1f} MB", flush=True)
