"""Tasks by name."""

from clinic_app.core.settings import unknown
from clinic_app.tasks.base import Task
from clinic_app.tasks.center_out import CenterOut
from clinic_app.tasks.free import Desktop, FreeCursor, Rest, StimulationTest
from clinic_app.tasks.games import ClickAndDrag, PointAndClick
from clinic_app.tasks.grid import Grid
from clinic_app.tasks.hand_cues import HandCues
from clinic_app.tasks.keyboard import Keyboard
from clinic_app.tasks.reach import Reach
from clinic_app.tasks.selection import DelayReach, RapidSelection
from clinic_app.tasks.sync_check import SyncCheck

_ALL: list[type[Task]] = [
    Rest,
    CenterOut,
    PointAndClick,
    ClickAndDrag,
    FreeCursor,
    HandCues,
    StimulationTest,
    SyncCheck,
    DelayReach,
    RapidSelection,
    Keyboard,
    Reach,
    Grid,
    Desktop,
]
TASKS = {task.name: task for task in _ALL}


def task_type(name: str) -> type[Task]:
    if name.lower() not in TASKS:
        raise unknown("task", name, TASKS)
    return TASKS[name.lower()]
