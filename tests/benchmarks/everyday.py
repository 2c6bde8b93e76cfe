"""The everyday cursor with the independent simulated participant, whose folder is the first argument.

`table` prints its figures. `curve` draws clicks at rest against bit rate into the manual.
"""

import ast
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

SEEDS = (1, 2, 3)
THRESHOLDS = (0.1, 0.2, 0.35, 0.5)
ROOT = Path(__file__).resolve().parents[2]
PICTURE = ROOT / "docs" / "rest-and-bit-rate.png"


def days(outsider, seed, count=1, troubles="", settings=()):
    """What the participant itself saw on each day."""
    with tempfile.TemporaryDirectory() as folder:

        def call(*words):
            env = os.environ | {"PYTHONPATH": os.pathsep.join([str(outsider), str(ROOT)])}
            return subprocess.run(
                [sys.executable, *words], cwd=folder, env=env, check=True, capture_output=True, text=True
            ).stdout

        call(outsider / "outsider.py", "person.npz")
        run = f"-m clinic_app run everyday --source outsider:person.npz{troubles} --headless --fast --data-dir d"
        sets = [f"--set={pair}" for pair in ("grid.duration_s=180", "free.duration_s=600", *settings)]
        for day in range(count):
            call(*run.split(), f"--seed={seed + 100 * day}", *sets)
            yield ast.literal_eval(call(outsider / "outsider.py", "person.npz"))


def table(outsider):
    for seed in SEEDS:
        for day, figures in enumerate(days(outsider, seed, 2), 1):
            print("seed", seed, "day", day, figures, flush=True)
        print("seed", seed, "troubles", *days(outsider, seed, 1, ",slow,lapses,knocks,shift"), flush=True)


def curve(outsider):
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes, points = figure.subplots(), []
    for threshold in THRESHOLDS:
        runs = [next(days(outsider, s, settings=[f"controls.click_threshold={threshold}"])) for s in SEEDS]
        points.append([np.mean([r[key] for r in runs]) for key in ("grid_bits_per_s", "rest_clicks_per_min")])
        print(threshold, points[-1], flush=True)
        axes.annotate(f"{threshold:g}", points[-1], xytext=(6, 3), textcoords="offset points", fontsize=9)
    axes.plot(*np.transpose(points), "o-", label="everyday, by click threshold")
    axes.plot([1.15, 1.6], [1.1, 3.2], "s--", color="grey", label="Plain reference")
    axes.plot(1.6, 1.5, "*", color="black", markersize=11, label="Target")
    axes.set(xlabel="Grid (bit/s)", ylabel="Clicks a minute at rest", title="Simulated, mean of three seeds")
    axes.margins(x=0.1)
    axes.set_ylim(bottom=0)
    axes.legend()
    figure.savefig(PICTURE, dpi=110)


if __name__ == "__main__":
    for case in (table, curve):
        if case.__name__ in sys.argv[2:] or not sys.argv[2:]:
            case(Path(sys.argv[1]).resolve())
