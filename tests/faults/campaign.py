"""The fault campaign, with the default limits. It needs Linux, and opens screens of its own.

`python -m tests.faults.campaign [FAULTS [SIDE_BY_SIDE]]` inflicts every fault on every output that it applies to,
in a seeded order and at seeded moments, until it has done that many. As root on ext4 it also fills a real disk
and write-protects real files.
"""

import itertools
import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

from clinic_app.devices.limits import Limits
from tests.conftest import start_x_server
from tests.faults.catalogue import DISKS, FREEZES, HELD_BUTTONS, KILLS, OTHERS, STIMULATORS, UNREACHABLE
from tests.faults.rig import Rig, Untold

FAULTS = FREEZES | KILLS | OTHERS | UNREACHABLE | HELD_BUTTONS | DISKS
LIMITS = Limits(on_s=60)  # So that a rest is never mistaken for a stop.
PASSING = 20  # Faults that a session goes on from, before the one that ends it.
RUNAWAY_S, LOST_S = 3.0, 1.0  # Output that lasts longer, or more lost signal, fails.


def ends_the_block(name):
    return name in KILLS or not FAULTS[name].recover


def plan(count):
    """Rounds: an output, and the faults that one start of the app takes."""
    rng = random.Random(0)
    usable = [name for name in FAULTS if name not in DISKS or os.geteuid() == 0]
    endings = [(output, name) for name in usable if ends_the_block(name) for output in FAULTS[name].outputs]
    for output, last in itertools.cycle(rng.sample(endings, len(endings))):
        if count <= 0:
            return
        passing = [name for name in usable if not ends_the_block(name) and output in FAULTS[name].outputs]
        names = [*rng.sample(passing, min(len(passing), PASSING)), last]
        count -= len(names)
        yield output, names, rng.random()


def open_screen():
    from Xlib.display import Display

    os.environ.update(DISPLAY=start_x_server("1400x800"), QT_QPA_PLATFORM="xcb")
    open_screen.client = Display()  # The screen lasts as long as it does.


def inflict(rig, name):
    """None if the window stalled, as on an overloaded computer, and that stopped stimulation first."""
    fault = FAULTS[name]
    try:
        return rig.inflict(fault)
    except Untold:
        if fault.told_afterwards or "The window stopped responding" not in rig.shown["text"]:
            raise
        print(f"Not counted: a stall of the window forestalled {name}.", flush=True)
        if fault.recover:
            fault.recover(rig)
        return None


def run_round(work):
    (output, names, seed), results, name = work, [], "starting"
    rng, faults = random.Random(seed), [FAULTS[name] for name in names]
    with tempfile.TemporaryDirectory() as folder, Rig(Path(folder), output, LIMITS, faults) as rig:
        try:
            for name in names:
                rig.switch_on()
                time.sleep(rng.uniform(0, 0.4))
                if result := inflict(rig, name):
                    assert result.off_s < RUNAWAY_S and result.lost_s < LOST_S, result
                    results.append((name, output, result))
        except Exception as error:
            print(f"FAILED: {name} with {output}: {error!r}. Shown: {rig.shown['text']}", flush=True)
            return results, 1
    return results, 0


def run_apart(work):
    """In a process of its own, since liblsl can crash the one that closes a sender."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), open_screen) as process:
        try:
            return process.submit(run_round, work).result()
        except BrokenExecutor:
            print(f"FAILED: the rig itself crashed, with {work}", flush=True)
            return [], 1


def main(count=1000, side_by_side=4):
    found, failures = defaultdict(list), 0
    with ThreadPoolExecutor(side_by_side) as pool:
        for results, failed in pool.map(run_apart, plan(count)):
            failures += failed
            for name, output, result in results:
                found[name, "stimulation" if output in STIMULATORS else output].append(result)
            print(f"{sum(map(len, found.values()))} passed, {failures} failed", file=sys.stderr, flush=True)
    for (name, output), own in sorted(found.items()):
        off_s, lost_s = max(r.off_s for r in own), max(r.lost_s for r in own)
        print(f"{name}, {output}: {len(own)} times, off within {off_s:.2f} s, at most {lost_s:.2f} s lost")
    return failures


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
