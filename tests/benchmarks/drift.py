"""Simulated days at home, with and without adaptation: the calibration needed, and how play went."""

import sys
import tempfile

import numpy as np

from clinic_app.protocols.home.pin import hash_pin
from clinic_app.protocols.home.plan import Plan
from clinic_app.protocols.home.routine import HomeRoutine
from clinic_app.protocols.runner import Request
from clinic_app.store.folder import DataFolder
from tests.helpers import running

DAYS = (0, 1, 2, 5, 10, 20, 30)


def month(adapt):
    seconds, successes = [], []
    with tempfile.TemporaryDirectory() as folder:
        for day in DAYS:
            settings = {"sim.day": day, "controls.adapt": adapt}
            plan = Plan(source="sim:1", pin=hash_pin("0000"), settings=settings)
            request = Request(
                plan.protocol(), DataFolder(folder).participant("P"), plan.source, day, True, at_home=True
            )
            with running(request) as (runner, progress):
                routine = HomeRoutine(runner)
                routine.check_signal(progress)
                seconds.append(sum(result.duration_s for result in routine.calibrate(progress).rounds))
                successes.append(routine.run("rescue", progress).result.score.success_rate)
    print(f"adapt={adapt}: calibration {np.round(seconds)} s, drag success {np.round(successes, 2)}")


if __name__ == "__main__":
    for choice in sys.argv[1:] or ("on", "off"):
        month(choice == "on")
