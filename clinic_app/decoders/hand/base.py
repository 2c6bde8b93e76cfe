"""What the two decoders of the FES paper share: they know which pieces make up one block."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Literal, Self, TypeVar

import numpy as np

from clinic_app.core.progress import Progress
from clinic_app.core.recording import Recording, like_the_last
from clinic_app.core.settings import Settings
from clinic_app.decoders.label import LabelDecoder
from clinic_app.decoders.numerics.scaling import calm_mean_and_scale


class BlockSettings(Settings):
    # "block" is the paper's way: each training block by itself, and live input by the last day's first block.
    standardise: Literal["day", "block"] = "day"


B = TypeVar("B", bound=BlockSettings, covariant=True)


class BlockDecoder(LabelDecoder[B]):
    def fit(
        self,
        recordings: Sequence[Recording],
        progress: Progress | None = None,
        excluded: Collection[int] = (),
    ) -> Self:
        blocks = [recording for recording in recordings if recording.usable_bins.any()]
        self._blocks_by_day = Counter(block.day for block in blocks)
        if self.settings.standardise == "block" and blocks:
            blocks = _levelled(like_the_last(blocks), excluded)
        return super().fit(blocks, progress, excluded)


def _levelled(blocks: list[Recording], excluded: Collection[int]) -> list[Recording]:
    """Every block given the means and scales of the last day's first, so that pooling a day changes neither."""
    figures = [
        calm_mean_and_scale([piece.features for piece in b.pieces()], b.layout, excluded) for b in blocks
    ]
    level, spread = figures[[block.day for block in blocks].index(blocks[-1].day)]
    with np.errstate(invalid="ignore"):
        return [
            replace(
                block, features=(block.features - mean) / np.where(scale > 0, scale, np.inf) * spread + level
            )
            for block, (mean, scale) in zip(blocks, figures, strict=True)
        ]
