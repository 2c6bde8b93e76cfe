"""The recurrent network in torch, for training only."""

import copy
from dataclasses import dataclass

import numpy as np
import torch
from torch import nn

from clinic_app.core.arrays import Array
from clinic_app.core.progress import Progress
from clinic_app.decoders.numerics.gru import GruSettings
from clinic_app.decoders.numerics.torch_training import dropped, plain, seeded

WARM_UP_SHARE = 0.15  # Of each stretch: the state knows too little to be scored there.
REPORT_STEPS = 10


class Network(nn.Module):
    def __init__(self, channels: int, units: int, outputs: int) -> None:
        super().__init__()
        self.gru = nn.GRU(channels, units, batch_first=True)
        self.out = nn.Linear(units, outputs)

    def forward(self, stretches: torch.Tensor) -> torch.Tensor:
        """Batch x bins x channels to batch x bins x outputs."""
        outputs: torch.Tensor = self.out(self.gru(stretches)[0])
        return outputs

    def arrays(self) -> dict[str, Array]:
        gru = self.gru.state_dict()
        return {
            "gru_input": plain(gru["weight_ih_l0"].T),
            "gru_input_offset": plain(gru["bias_ih_l0"]),
            "gru_hidden": plain(gru["weight_hh_l0"].T),
            "gru_hidden_offset": plain(gru["bias_hh_l0"]),
            "out": plain(self.out.weight.T),
            "out_offset": plain(self.out.bias),
        }


@dataclass(frozen=True, eq=False)
class Lesson:
    """`targets` is bins x outputs to regress on, or a class for each bin. `weights` says how much a bin counts.

    `edges` holds the bin at which each unbroken piece starts, then the total. Pieces are drawn by their `chances`,
    or else by their lengths.
    """

    values: Array
    targets: Array
    weights: Array
    edges: Array
    chances: Array | None = None


def train(settings: GruSettings, lesson: Lesson, progress: Progress, start: Network | None = None) -> Network:
    """A new network, or a copy of `start` that has learnt more."""
    values, targets, edges = lesson.values, lesson.targets, lesson.edges
    classify = targets.ndim == 1
    inputs, weight = (
        torch.tensor(values).float(),
        torch.tensor(lesson.weights / lesson.weights.mean()).float(),
    )
    wanted = torch.tensor(targets).long() if classify else torch.tensor(targets).float()
    chances = None if lesson.chances is None else torch.tensor(lesson.chances)
    length = max(2, min(settings.stretch_bins, len(values) // 2, int(np.diff(edges).max())))
    with seeded(settings.seed):
        outputs_wanted = int(targets.max()) + 1 if classify else targets.shape[1]
        network = copy.deepcopy(start) or Network(values.shape[1], settings.units, outputs_wanted)
        optimiser = torch.optim.AdamW(
            network.parameters(), settings.learning_rate, weight_decay=settings.weight_decay
        )
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimiser, settings.learning_rate, settings.steps + 2, pct_start=0.15
        )
        losses = []
        for step in range(settings.steps):
            bins, real = _stretches(torch.tensor(edges), length, settings, chances)
            scored, counts = (part[:, int(WARM_UP_SHARE * length) :] for part in (bins, real))
            outputs = network(_disturbed(inputs[bins], settings))[:, -scored.shape[1] :]
            if classify:
                errors = nn.functional.cross_entropy(
                    outputs.transpose(1, 2), wanted[scored], reduction="none"
                )
            else:
                errors = (outputs - wanted[scored]).square().mean(dim=2)
            loss = (errors * weight[scored] * counts).mean()
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            schedule.step()
            losses.append(loss.item())
            due = len(losses) % REPORT_STEPS == 0
            progress((step + 1) / settings.steps, "", float(np.mean(losses[-REPORT_STEPS:])) if due else None)
    return network


def _stretches(
    edges: torch.Tensor, length: int, settings: GruSettings, chances: torch.Tensor | None = None
) -> tuple[torch.Tensor, torch.Tensor]:
    """Batch x length bin numbers, and whether each is real and not the padding of a stretch that met a cut.

    Each stretch runs at its own pace, and some jump elsewhere part-way. Calibration has a rhythm that free use
    does not. A network that could rely on it would carry on with the task's next move, and not with the user's.
    """
    pace = torch.exp(settings.time_warp * (2 * torch.rand(settings.batch, 1) - 1))
    offsets = (torch.arange(length) * pace).long()
    first, second = (_within_a_piece(edges, offsets, chances) for _ in range(2))
    jump_at = torch.randint(length, (settings.batch, 1))
    jumped = (torch.arange(length) >= jump_at) & (torch.rand(settings.batch, 1) < settings.splice_share)
    return torch.where(jumped, second[0], first[0]), torch.where(jumped, second[1], first[1])


def _within_a_piece(
    edges: torch.Tensor, offsets: torch.Tensor, chances: torch.Tensor | None
) -> tuple[torch.Tensor, torch.Tensor]:
    (batch, length), total = offsets.shape, int(edges[-1])
    drawn = torch.randint(max(1, total - length) if len(edges) == 2 else total, (batch, 1))
    piece = torch.searchsorted(edges, drawn, right=True) - 1
    if chances is not None:
        piece = torch.multinomial(chances, batch, replacement=True)[:, None]
    start, stop = edges[piece], edges[piece + 1]
    bins = start + (drawn - start) % (stop - start - length).clamp(min=1) + offsets
    return torch.minimum(bins, stop - 1), (bins < stop) | (len(edges) == 2)


def _disturbed(stretches: torch.Tensor, settings: GruSettings) -> torch.Tensor:
    """With dropout, and as on another day: gains and levels shift."""
    batch, _, channels = stretches.shape
    gain, level = settings.drift * torch.randn(2, batch, 1, channels)
    shifted = stretches * (1 + gain) + 0.5 * level
    if settings.lost_channels:
        shifted = shifted * dropped(torch.ones_like(gain), settings.lost_channels)
    return dropped(shifted, settings.dropout)
