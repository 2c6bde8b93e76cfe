"""Thirty simulated days at home, with and without adaptation: the calibration needed, and how play went."""

import sys
import tempfile
from collections import Counter

import numpy as np

from clinic_app.protocols.home.pin import hash_pin
from clinic_app.protocols.home.plan import Plan
from clinic_app.protocols.home.routine import HomeRoutine
from clinic_app.protocols.runner import Request
from clinic_app.store.folder import DataFolder
from tests.helpers import running


def month(adapt, days=30):
    minutes, stages, successes = 0.0, Counter(), []
    with tempfile.TemporaryDirectory() as folder:
        for day in range(days + 1):  # Day 0 is the first calibration, which both need.
            plan = Plan(
                source="sim:1", pin=hash_pin("0000"), settings={"sim.day": day, "controls.adapt": adapt}
            )
            request = Request(
                plan.protocol(),
                DataFolder(folder).participant("P"),
                plan.source,
                day,
                fast=True,
                at_home=True,
            )
            with running(request) as (runner, progress):
                routine = HomeRoutine(runner)
                routine.check_signal(progress)
                stage = first = routine.quick_check(progress)
                for _ in range(2):
                    if stage != "ready":
                        stage, lasted = (
                            routine.calibrate(stage, progress).stage,
                            runner.outcomes[stage].result.duration_s,
                        )
                        minutes += lasted / 60 * (day > 0)
                if day:
                    stages[first] += 1
                    successes.append(
                        runner.run_step(routine.steps["rescue"], progress).result.score.success_rate
                    )
    print(
        f"adapt={adapt}: {dict(stages)}, {minutes:.0f} min of calibration, drag success {np.mean(successes):.2f} (lowest day {min(successes):.2f})"
    )


if __name__ == "__main__":
    for choice in sys.argv[1:] or ("on", "off"):
        month(choice == "on")
