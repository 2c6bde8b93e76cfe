"""Møller's scaled conjugate gradient (1993), which neither SciPy nor torch has."""

from collections.abc import Callable

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress

PROBE = 1e-5  # The step by which curvature is measured.


def scaled_conjugate_gradient(
    loss_and_gradient: Callable[[Array], tuple[float, Array]], weights: Array, rounds: int, progress: Progress
) -> Array:
    """Conjugate directions with no line search: the step comes from the curvature, damped where that misleads."""
    loss, gradient = loss_and_gradient(weights)
    direction, damping = -gradient, 1e-6
    for done in range(rounds):
        progress(done / rounds)
        if done % len(weights) == 0 or direction @ gradient >= 0:
            direction = -gradient
        squared, descent = direction @ direction, -direction @ gradient
        if descent < 1e-20:
            break
        probe = PROBE / np.sqrt(squared)
        curvature = direction @ (loss_and_gradient(weights + probe * direction)[1] - gradient) / probe
        if curvature + damping * squared <= 0:
            damping = -2 * curvature / squared
        curvature += damping * squared
        tried = weights + descent / curvature * direction
        new_loss, new_gradient = loss_and_gradient(tried)
        gain = 2 * curvature * (loss - new_loss) / descent**2  # One if the loss is quadratic.
        if gain >= 0:
            direction = new_gradient @ (new_gradient - gradient) / descent * direction - new_gradient
            weights, loss, gradient = tried, new_loss, new_gradient
        if gain >= 0.75:
            damping /= 4
        elif gain < 0.25:
            damping = min(damping + curvature * (1 - gain) / squared, 1e50)
    return weights
