"""Which bins of a recording are movement."""

from collections.abc import Sequence

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.recording import Recording

SMOOTHING_S = 0.01
CUT = 0.05
JITTER_SHARE = 0.1  # A step under this share of a fast one is sensor noise, not a change.


def has_movement_labels(recording: Recording) -> bool:
    return any(values is not None for values in (recording.moving, recording.position, recording.velocity))


def moving_labels(recording: Recording) -> Array:
    """The recording's own `moving`; or else where its path changes, smoothed and cut."""
    return moving_in_pieces([recording])[0]


def moving_in_pieces(pieces: Sequence[Recording]) -> list[Array]:
    """`moving_labels` by one standard of a fast step, so that the jitter in a still piece is not movement."""
    from scipy.ndimage import gaussian_filter1d

    labels = {index: piece.moving for index, piece in enumerate(pieces) if piece.moving is not None}
    for has_position in (True, False):  # Steps of position and of velocity are in different units.
        steps = {
            index: _steps(piece, after_cut=index > 0)
            for index, piece in enumerate(pieces)
            if piece.moving is None and (piece.position is not None) == has_position
        }
        pooled = np.concatenate([np.empty(0), *steps.values()])
        jitter = JITTER_SHARE * np.percentile(pooled[pooled > 0], 95) if pooled.any() else 0.0
        for index, sizes in steps.items():
            changed = (sizes > jitter).astype(float)
            labels[index] = gaussian_filter1d(changed, SMOOTHING_S / pieces[index].bin_s) > CUT
    return [labels[index] for index in range(len(pieces))]


def _steps(piece: Recording, after_cut: bool) -> Array:
    if piece.position is not None:
        steps: Array = np.hypot(*np.diff(piece.position, axis=0, prepend=piece.position[:1]).T)
        if after_cut and len(steps) > 1:  # A cut may fall in mid-movement.
            steps[0] = steps[1]
        return steps
    if piece.velocity is None:
        raise UserError("This needs 'moving', 'position' or 'velocity', which the recording does not have.")
    return np.asarray(np.hypot(*piece.velocity.T))
