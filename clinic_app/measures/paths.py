"""How straight and true a path is: RMSE, and the four measures of MacKenzie, Kauppinen and Silfverberg (2001)."""

import numpy as np

from clinic_app.core.arrays import Array, stretches


def _reversals(steps: Array) -> int:
    signs = np.sign(steps[np.abs(steps) > 1e-12])
    return int(np.count_nonzero(np.diff(signs)))


def path_measures(path: Array, ideal: Array, bin_s: float) -> dict[str, float]:
    """Both are bins x 2 from the origin. The task axis runs to the end of `ideal`."""
    axis = ideal[-1] / np.hypot(*ideal[-1])
    along, across = path @ axis, path @ np.array([-axis[1], axis[0]])
    speed, ideal_speed = (np.hypot(*np.diff(p, axis=0, prepend=[[0, 0]]).T) / bin_s for p in (path, ideal))
    return {
        "position_rmse": float(np.sqrt(np.mean(np.square(path - ideal).sum(axis=1)))),
        "speed_rmse": float(np.sqrt(np.mean(np.square(speed - ideal_speed)))),
        "orthogonal_direction_changes": _reversals(np.diff(along)),
        "movement_direction_changes": _reversals(np.diff(across)),
        "movement_error": float(np.abs(across).mean()),
        "movement_variability": float(across.std(ddof=1)) if len(across) > 1 else 0.0,
    }


def averaged(measures: list[dict[str, float]]) -> dict[str, float]:
    return {
        name: float(np.mean([own[name] for own in measures])) for name in (measures[0] if measures else ())
    }


def reach_measures(truth: Array, decoded: Array, bin_s: float) -> dict[str, float]:
    """Means over the movements in a true velocity, each taken up to its farthest point. Empty if there are none."""
    speed, measures = np.hypot(*truth.T), []
    for span in stretches(speed > 0.1 * np.percentile(speed, 95)):
        ideal, path = (np.cumsum(values[span], axis=0) * bin_s for values in (truth, decoded))
        if (end := int(np.hypot(*ideal.T).argmax()) + 1) * bin_s >= 0.25:
            measures.append(path_measures(path[:end], ideal[:end], bin_s))
    return averaged(measures)
