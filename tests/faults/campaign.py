"""The whole fault campaign, with the default limits. Needs Linux and a display that nothing else uses.

`python -m tests.faults.campaign processes [MOMENTS]` kills or freezes either process at seeded random moments.
`python -m tests.faults.campaign others` inflicts every other fault on every output.
`python -m tests.faults.campaign desktop` puts STOP and Esc out of reach, models a suspend, and freezes uinput's owner.
`python -m tests.faults.campaign disks` fills a real disk and write-protects real files. It needs root, and ext4.
"""

import itertools
import random
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from clinic_app.devices.limits import Limits
from tests import conftest  # noqa: F401  (keeps LSL on this computer)
from tests.faults.catalogue import (
    DISKS,
    FREEZES,
    HELD_BUTTONS,
    KILLS,
    MICE,
    OTHERS,
    OUTPUTS,
    STIMULATORS,
    UNREACHABLE,
)
from tests.faults.rig import Rig

FAULTS = FREEZES | KILLS | OTHERS | UNREACHABLE | HELD_BUTTONS | DISKS
LIMITS = Limits(on_s=60)  # So that a rest is never mistaken for a stop.


def process_rounds(moments):
    """Each start of the app takes both freezes and then a kill."""
    pairs = itertools.cycle(itertools.product(KILLS, OUTPUTS))
    return [(output, [*FREEZES, kill]) for kill, output in itertools.islice(pairs, -(-moments // 3))]


def rounds_of(faults):
    for output in (*STIMULATORS, *MICE):
        names = [name for name, fault in faults.items() if output in fault.outputs]
        if passing := [name for name in names if faults[name].recover]:
            yield output, passing
        yield from ((output, [name]) for name in names if not faults[name].recover)


def run(rounds):
    rng, results, failures = random.Random(0), defaultdict(list), 0
    for output, names in rounds:
        faults = [FAULTS[name] for name in names]
        with tempfile.TemporaryDirectory() as folder, Rig(Path(folder), output, LIMITS, faults) as rig:
            try:
                for name in names:
                    rig.switch_on()
                    time.sleep(rng.uniform(0, 0.6))
                    result = rig.inflict(FAULTS[name])
                    results[name, output].append(result)
            except AssertionError as error:
                failures += 1
                print(f"FAILED: {name} with {output}: {error!r}. Shown: {rig.shown['text']}", flush=True)
    for (name, output), found in sorted(results.items()):
        off_s, lost_s = max(r.off_s for r in found), max(r.lost_s for r in found)
        print(f"{name}, {output}: {len(found)} times, off within {off_s:.2f} s, at most {lost_s:.2f} s lost")
    return failures


if __name__ == "__main__":
    moments = int(sys.argv[2]) if len(sys.argv) > 2 else 200
    sys.exit(
        run(
            process_rounds(moments)
            if sys.argv[1] == "processes"
            else rounds_of(
                {"others": OTHERS, "desktop": UNREACHABLE | HELD_BUTTONS, "disks": DISKS}[sys.argv[1]]
            )
        )
    )
