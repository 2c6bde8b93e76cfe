"""Which bins of a recording are movement."""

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
    from scipy.ndimage import gaussian_filter1d

    if recording.moving is not None:
        return recording.moving
    if recording.position is not None:
        steps = np.hypot(*np.diff(recording.position, axis=0, prepend=recording.position[:1]).T)
    elif recording.velocity is not None:
        steps = np.hypot(*recording.velocity.T)
    else:
        raise UserError("This needs 'moving', 'position' or 'velocity', which the recording does not have.")
    changed = steps > JITTER_SHARE * np.percentile(steps[steps > 0], 95) if steps.any() else steps > 0
    return np.asarray(gaussian_filter1d(changed.astype(float), SMOOTHING_S / recording.bin_s) > CUT)
