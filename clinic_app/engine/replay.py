"""Running a block's recorded input through its recorded models again."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from clinic_app.core.arrays import Array, Json
from clinic_app.core.progress import Progress
from clinic_app.core.scene import Scene
from clinic_app.devices.envelope import Envelope
from clinic_app.devices.limits import Pattern, StimulationSetup
from clinic_app.engine.pipeline import Pipeline
from clinic_app.engine.plan import BlockPlan, Controls
from clinic_app.store.block import Block


def replay_block(block: Block) -> tuple[dict[str, Array], list[Json]]:
    """The outputs (one row a bin) and the task's events, computed afresh."""
    outputs: dict[str, list[Any]] = defaultdict(list)
    events: list[Json] = []
    with threadpool_limits(1):
        for index, (pipeline, row) in enumerate(_steps(block)):
            for name, value in row.items():
                outputs[name].append(value)
            events += [{**event, "bin": index} for event in pipeline.task.take_events()]
    return {name: np.array(values) for name, values in outputs.items()}, json.loads(json.dumps(events))


def replay_scenes(block: Block, progress: Progress) -> list[Scene]:
    """What the stage showed after each bin."""
    scenes = []
    for index, (pipeline, _) in enumerate(_steps(block)):
        scenes.append(pipeline.task.scene())
        if index % 500 == 0:
            progress(index / len(block))
    return scenes


def _steps(block: Block) -> Iterator[tuple[Pipeline, dict[str, Any]]]:
    pipeline = Pipeline(BlockPlan.parse(block.plan), block.layout, block.path.parents[1])
    changes = {event["bin"]: Controls.parse(event["controls"]) for event in block.named("controls")}
    interruptions = defaultdict(list)
    for event in block.named("interrupted"):
        interruptions[event["bin"]].append(event["take_back"])
    if not len(block):
        return
    features, paused = block.columns["features"], block.columns["paused"]
    idle = block.columns.get("idle", np.zeros(len(block)))  # Without the column, every bin was adapted to.
    for index in range(len(block)):
        if index in changes:
            pipeline.adjust(changes[index])
        for take_back in interruptions.get(index, ()):
            pipeline.task.interrupt(take_back)
        yield pipeline, pipeline.step(features[index], bool(paused[index]), bool(idle[index]))


def differences(block: Block) -> list[str]:
    """How a replay differs from the record, bit for bit. Empty if it does not."""
    if block.damaged:
        return ["part of the record is damaged, so its input is incomplete"]
    outputs, events = replay_block(block)
    found = []
    for name, values in outputs.items():
        recorded = block.columns.get(name)
        if recorded is None or recorded.shape != values.shape:
            found.append(f"{name} is missing from the record")
            continue
        same = (recorded == values) | ((recorded != recorded) & (values != values))
        if len(wrong := np.flatnonzero(~same.reshape(len(same), -1).all(axis=1))):
            found.append(f"{name} differs in {len(wrong)} bins, first in bin {wrong[0]}")
    recorded_events = [
        {key: value for key, value in event.items() if key not in ("time_s", "by")}
        for event in block.events
        if event.get("by") == "task" and event["bin"] < len(block)
    ]
    if recorded_events != events:
        found.append("the task's events differ")
    return found + _stimulation_differences(
        block, outputs.get("decoded_command", outputs.get("decoded_label"))
    )


def _stimulation_differences(block: Block, labels: Array | None) -> list[str]:
    """Each command must follow from the replayed decodes and the limits, given the moment it was made."""
    envelope, setup, testing = Envelope(), StimulationSetup(device=""), False
    for event in block.events:
        if event["event"] == "armed":
            envelope, setup = Envelope(**event["envelope"]), StimulationSetup.parse(event["setup"])
            testing = event["testing"]
        elif event["event"] == "stimulation":
            wanted, time_s = event.get("wanted"), event["time_s"]
            if event.get("cut"):
                envelope.cut(time_s)
            else:
                envelope.step(time_s, wanted, setup.limits, event["ramp_s"])
            same = (envelope.movement, envelope.level) == (event["movement"], event["level"])
            if not testing and labels is not None and event["bin"] < len(labels):
                same &= wanted is None or wanted in labels[max(event["bin"] - 1, 0) : event["bin"] + 1]
                pattern = setup.patterns.get(envelope.movement or "", Pattern())
                same &= list(map(list, pattern.pulses(envelope.level, event["step_ma"]))) == event["pulses"]
            if not same:
                return [f"the stimulation command in bin {event['bin']} differs"]
    return []
