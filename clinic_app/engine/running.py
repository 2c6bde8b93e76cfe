"""A block while it runs: its pipeline and its record."""

from dataclasses import asdict
from typing import Any

from clinic_app.core.clock import Clock
from clinic_app.engine.frontend import Bin, FrontEnd
from clinic_app.engine.messages import StartBlock
from clinic_app.engine.pipeline import Pipeline
from clinic_app.engine.plan import Controls, EngineConfig
from clinic_app.engine.recorder import Recorder


class RunningBlock:
    def __init__(self, start: StartBlock, config: EngineConfig, front: FrontEnd, clock: Clock) -> None:
        self._clock, self.plan = clock, start.plan
        self.ends_if_disarmed = start.arm is not None
        self.pipeline = Pipeline(start.plan, front.layout, start.path.parents[1])
        header = {
            "plan": start.plan.model_dump(mode="json"),
            "layout": asdict(front.layout),
            "source": asdict(front.info),
            "features": config.features.model_dump(mode="json"),
            "virtual_clock": clock.virtual,
            "start_s": clock.now(),
        }
        keep_voltage = config.signal.keep_voltage and front.info.kind == "broadband"
        self.recorder = Recorder(start.path, header, keep_voltage)
        self.paused = False
        self.problem = ""
        self.late_bins = 0

    def note(self, event: str, **details: Any) -> None:
        self.recorder.add_event({"event": event, "time_s": self._clock.now(), **details})

    def adjust(self, controls: Controls) -> None:
        self.pipeline.adjust(controls)
        self.note("controls", controls=controls.model_dump(mode="json"))

    def pause(self, paused: bool) -> None:
        if paused != self.paused:
            self.paused = paused
            self.note("pause" if paused else "resume")

    def set_problem(self, problem: str) -> None:
        if problem != self.problem:
            self.problem = problem
            self.note("problem" if problem else "recovered", reason=problem)

    def decode(self, bin_: Bin, paused: bool) -> dict[str, Any]:
        """The bin's row. Outputs are driven from it before it is given to `record`."""
        outputs = self.pipeline.step(bin_.features, paused)
        return {"time_s": bin_.time_s, "features": bin_.features, "paused": paused, **outputs}

    def record(self, row: dict[str, Any], loop_s: float) -> None:
        for event in self.pipeline.task.take_events():
            self.recorder.add_event({**event, "time_s": row["time_s"], "by": "task"})
        self.recorder.add_row({**row, "loop_s": loop_s})
