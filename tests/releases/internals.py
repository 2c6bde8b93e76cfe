"""What only the windows offer, and so neither the commands nor `clinic_app.api` can reach.

These tests import internal names here and nowhere else. When one moves, follow it here.
"""

import json

from clinic_app.analysis.blocks import summarise_block
from clinic_app.core.progress import Progress
from clinic_app.devices.limits import StimulationSetup
from clinic_app.engine.replay import replay_block
from clinic_app.protocols.home.pin import check_pin
from clinic_app.protocols.home.plan import import_plan, installed_plan
from clinic_app.protocols.loader import load_protocol
from clinic_app.store.folder import DataFolder
from clinic_app.store.session import Session
from clinic_app.store.transfer import import_archive


def block_results(session):
    """Scored afresh from the records."""
    return json.loads(
        json.dumps([summarise_block(block).to_json() for _, block in Session(session).blocks()])
    )


def replays(session):
    """For each block, its recorded and replayed columns, then its recorded and replayed events."""
    for _, block in Session(session).blocks():
        columns, events = replay_block(block)
        recorded = [
            {key: value for key, value in event.items() if key not in ("time_s", "by")}
            for event in block.events
            if event.get("by") == "task" and event["bin"] < len(block)
        ]
        yield block.columns, columns, recorded, events


def restore(data, backup):
    import_archive(DataFolder(data), backup, Progress())


def install(data, plan):
    import_plan(DataFolder(data), plan)


def home_plan(data, pin):
    participant, plan = installed_plan(DataFolder(data))
    check_pin(participant, pin, plan.pin)
    steps = [step.id for step in plan.protocol().steps]
    if "calibration" in steps:  # It does the work of these steps of release 0.1.1.
        steps += ["quick-check", "tune-up", "train-tune-up", "full", "train-full"]
    return {
        "participant": participant.id,
        "plan": plan.model_dump(mode="json"),
        "steps": dict.fromkeys(steps),
    }


def profile(data, study_id):
    """With the stimulation set-ups as a session would read them."""
    stored = DataFolder(data).participant(study_id).profile()
    setups = {name: StimulationSetup.parse(kept) for name, kept in stored["stimulation"].items()}
    return stored | {"stimulation": {name: setup.model_dump(mode="json") for name, setup in setups.items()}}


def protocol_steps(path):
    """A train step that states no reaction time had none in release 0.1.1, and now has it measured."""
    steps = [step.model_dump(mode="json") for step in load_protocol(path).steps]
    return [
        step | {"reaction_s": step["reaction_s"] or 0.0} if step["do"] == "train" else step for step in steps
    ]
