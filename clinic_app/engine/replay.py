"""Running a block's recorded input through its recorded models again."""

import json
from collections import defaultdict
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from clinic_app.core.arrays import Array, Json
from clinic_app.engine.pipeline import Pipeline
from clinic_app.engine.plan import BlockPlan, Controls
from clinic_app.store.block import Block


def replay_block(block: Block) -> tuple[dict[str, Array], list[Json]]:
    """The outputs (one row a bin) and the task's events, computed afresh."""
    pipeline = Pipeline(BlockPlan.parse(block.plan), block.layout, block.path.parents[1])
    changes = {event["bin"]: Controls.parse(event["controls"]) for event in block.named("controls")}
    outputs: dict[str, list[Any]] = defaultdict(list)
    events: list[Json] = []
    with threadpool_limits(1):
        for index in range(len(block)):
            if index in changes:
                pipeline.adjust(changes[index])
            row = pipeline.step(block.columns["features"][index], bool(block.columns["paused"][index]))
            for name, value in row.items():
                outputs[name].append(value)
            events += [{**event, "bin": index} for event in pipeline.task.take_events()]
    return {name: np.array(values) for name, values in outputs.items()}, json.loads(json.dumps(events))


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
    return found
