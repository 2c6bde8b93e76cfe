"""The hybrid Kalman filter's network for speed, in torch, for training only."""

import numpy as np
import torch
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.decoders.numerics.conjugate_gradient import scaled_conjugate_gradient
from clinic_app.decoders.numerics.torch_training import plain, seeded

ROUNDS = 300


def fit_speed(
    estimates: Array, speeds: Array, units: int, conjugate: bool, progress: Progress
) -> dict[str, Array]:
    """From the filter's three speed states (bins x 3) to speed, by Adam or by scaled conjugate gradient."""
    mean, scale, top_speed = estimates.mean(axis=0), estimates.std(axis=0) + 1e-12, speeds.max() or 1.0
    precision = torch.float64 if conjugate else torch.float32  # Curvature is a difference of near equals.
    inputs, targets = (
        torch.tensor(values).to(precision) for values in ((estimates - mean) / scale, speeds / top_speed)
    )
    with seeded(0):
        hidden, out = torch.nn.Linear(3, units).to(precision), torch.nn.Linear(units, 1).to(precision)
    parameters = [*hidden.parameters(), *out.parameters()]

    def loss() -> torch.Tensor:
        return torch.nn.functional.mse_loss(out(hidden(inputs).tanh()).sigmoid()[:, 0], targets)

    def loss_and_gradient(weights: Array) -> tuple[float, Array]:
        vector_to_parameters(torch.tensor(weights), parameters)
        error = loss()
        return error.item(), plain(torch.cat([g.ravel() for g in torch.autograd.grad(error, parameters)]))

    if conjugate:
        start = plain(parameters_to_vector(parameters))
        best = scaled_conjugate_gradient(loss_and_gradient, start, ROUNDS, progress)
        vector_to_parameters(torch.tensor(best), parameters)
    else:
        optimiser = torch.optim.Adam(parameters, lr=0.03)
        for done in range(ROUNDS):
            progress(done / ROUNDS)
            optimiser.zero_grad()
            loss().backward()
            optimiser.step()
    weights = plain(hidden.weight.T) / scale[:, None]
    return {
        "hidden": weights,
        "hidden_offset": plain(hidden.bias) - mean @ weights,
        "out": plain(out.weight[0]),
        "out_offset": plain(out.bias[0]),
        "top_speed": np.array(top_speed),
    }
