"""What the stage shows. Tasks produce scenes; the stage and the simulated participant only read them.

The workspace runs from -1 to 1 on both axes, with x to the right and y up.
"""

from dataclasses import dataclass

from clinic_app.core.hand import Pose

Point = tuple[float, float]


@dataclass(frozen=True)
class Scene:
    """An empty stage, and the fields that every task shows."""

    prompt: str = ""  # Written on the stage for as long as it applies.
    sound: str = ""  # The latest spoken cue or effect, played once each time `sound_count` changes.
    sound_count: int = 0
    trial: int = 0  # Counted from one.
    trials: int = 0
    successes: int = 0
    cued: bool = False  # A cue is up whose moment of drawing is to be recorded.


@dataclass(frozen=True)
class CursorScene(Scene):
    """A cursor, the centre pad, and at most one outer target.

    `goal` is where the cursor should go now, and `action` what to do there: nothing, `click` (press and
    release), `grab` (press and hold) or `drop` (keep holding on the way, then release). In calibration,
    `guided` is set and the computer shows the click state to copy in `clicked`.
    """

    task: str = ""
    cursor: Point = (0.0, 0.0)
    cursor_radius: float = 0.05
    clicked: bool = False
    home_radius: float = 0.15
    target: Point | None = None
    target_radius: float = 0.15
    carrying: bool = False  # The target hangs from the cursor.
    goal: Point | None = None
    action: str = ""
    guided: bool = False
    automatic: bool = False  # The computer moves the cursor, and the participant imagines doing so.
    go: bool = True  # False while the goal is shown but the movement must wait.
    outcome: str = ""  # Between trials: `success`, `drag-out`, `drop` or `timeout`.


@dataclass(frozen=True)
class HandScene(Scene):
    """The cued movement and the decoded one, each with its pose, and the time since the cue."""

    cue: str = ""
    cue_pose: Pose | None = None
    feedback_pose: Pose | None = None
    stopwatch_s: float = 0.0
    side: str = "right"


@dataclass(frozen=True)
class FlashScene(Scene):
    """A patch that is white while `cued`."""
