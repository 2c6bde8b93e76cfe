"""The picture of where a cursor went, which several tasks share."""

import numpy as np

from clinic_app.analysis.chart import GREY, Chart, Series
from clinic_app.core.arrays import Array
from clinic_app.store.block import Block


def path_chart(block: Block) -> Chart:
    position = block.columns["position"].astype(float)
    put_back = np.append(False, np.hypot(*np.diff(position, axis=0).T) > 0.3)
    position[put_back | ~block.usable] = np.nan
    position = position[:: max(1, len(position) // 20_000)]
    series = [Series("line", position[:, 0], position[:, 1])]
    radius = block.plan["settings"].get("target_radius")
    if radius and (targets := {tuple(t.details["target"]) for t in block.trials if "target" in t.details}):
        series.append(circles(np.array([(0, 0), *targets]), radius))
    return Chart("Cursor paths", series=series, square=True, x_range=(-1, 1), y_range=(-1, 1))


def circles(centres: Array, radius: float) -> Series:
    angles = np.append(np.linspace(0, 2 * np.pi, 49), np.nan)
    x, y = (centres[:, [axis]] + radius * wave(angles) for axis, wave in enumerate((np.cos, np.sin)))
    return Series("dashed", x.ravel(), y.ravel(), colour=GREY)
