"""One bin through the decoders and the task. Live blocks and replay both run exactly this."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.recording import REST, WORKSPACE_VELOCITY, Layout, numbered_channels
from clinic_app.decoders.adaptation.adapter import adapter_for
from clinic_app.decoders.base import NO_PROBABILITIES, Decode, Decoder, Feel
from clinic_app.decoders.hand.command import Commander
from clinic_app.decoders.model_file import load_model
from clinic_app.engine.dwell import Dwell
from clinic_app.engine.plan import BlockPlan, Controls
from clinic_app.tasks.base import Control
from clinic_app.tasks.cursor import BRISK_SPEED
from clinic_app.tasks.registry import task_type

_STILL = Decode(np.zeros(2), NO_PROBABILITIES)
_NOTHING = Decode(False, NO_PROBABILITIES)


class Pipeline:
    def __init__(self, plan: BlockPlan, layout: Layout, session: Path) -> None:
        task = task_type(plan.task)
        settings = task.settings_type.parse(plan.settings, plan.step)
        self.decoders: dict[str, Decoder] = {
            kind: load_model(session / "models" / Path(name).name) for kind, name in plan.models.items()
        }
        self.arrangements = {kind: d.layout.arrangement(layout) for kind, d in self.decoders.items()}
        if missing := task.needs(settings) - self.decoders.keys():
            raise UserError(f"{task.title} needs a {min(missing)} model. Train or choose one first.")
        chooser, targets = self.decoders.get("selection"), getattr(settings, "targets", 0)
        if chooser and set(chooser.probability_names) - {REST} != set(numbered_channels(targets)):
            raise UserError(f"The model was not calibrated on these {targets} targets. Calibrate again.")
        self.task = task(settings, layout.bin_s, plan.seed)
        self.task.rules = plan.version
        self.adapters = {
            kind: adapter_for(decoder) for kind, decoder in self.decoders.items() if plan.controls.adapt
        }
        hand = self.decoders.get("label")  # In version 1 its label went straight to the stimulator.
        self._commander = Commander(hand) if hand and plan.version > 1 else None
        self.dwell = Dwell(layout.bin_s)
        self.probabilities: dict[str, Array] = {}
        self._speed_scale = 1.0
        if (velocity := self.decoders.get("velocity")) and velocity.info[
            "velocity_unit"
        ] != WORKSPACE_VELOCITY:
            self._speed_scale = BRISK_SPEED / velocity.info["typical_speed"]
        self.adjust(plan.controls)

    @property
    def trained_noise(self) -> tuple[float, ...]:
        """The noise behind the newest model's thresholds. One signal cannot have several sets."""
        kept = [decoder for decoder in self.decoders.values() if decoder.layout.noise]
        newest = max(kept, key=lambda decoder: decoder.info.get("calibrated", ""), default=None)
        return self.arrangements[newest.kind].for_today(newest.layout.noise) if newest else ()

    def adjust(self, controls: Controls) -> None:
        self.controls = controls
        if self._commander:
            self._commander.caution = controls.caution
        for decoder in self.decoders.values():
            decoder.use_thresholds(controls.click_threshold, controls.release_threshold)
            decoder.use_feel(Feel(controls.dead_zone, controls.smoothing))

    def step(self, features: Array, paused: bool, idle: bool = False) -> dict[str, Any]:
        """The bin's outputs. During a pause the decoders keep up with the signal, but the task stands still."""
        decodes = self._decode(features, idle)
        row: dict[str, Any] = {f"decoded_{kind}": decode.value for kind, decode in decodes.items()}
        for kind, decode in decodes.items():
            if len(decode.probabilities):
                row[f"{kind}_probabilities"] = self.probabilities[kind] = decode.probabilities
        if self._commander:
            if paused:  # What was gathered before a pause, or before arming, must not start a movement.
                self._commander.reset()
            row["decoded_command"] = REST if paused else self._commander.step(decodes["label"])
        windows = self.task.windows
        if not paused:
            self.task.step(self._control(decodes, row.get("decoded_command", row.get("decoded_label", REST))))
        if "selection" in self.decoders and (paused or self.task.windows != windows):
            self.decoders["selection"].reset()
        return row | self.task.row()

    def _decode(self, features: Array, idle: bool) -> dict[str, Decode]:
        seen = {kind: arranged(features) for kind, arranged in self.arrangements.items()}
        seen |= {kind: adapter.step(seen[kind], idle) for kind, adapter in self.adapters.items()}
        decodes = {
            kind: decoder.step(seen[kind]) for kind, decoder in self.decoders.items() if kind != "velocity"
        }
        if "velocity" in self.decoders:
            # Behind a shut gate the velocity decoder is not run at all, so its state does not advance.
            shut = "moving" in decodes and not decodes["moving"].value
            decodes["velocity"] = _STILL if shut else self._steer(seen["velocity"])
            if "click" in self.decoders:
                speed = math.hypot(*decodes["velocity"].value) * self._speed_scale / BRISK_SPEED
                self.decoders["click"].note_speed(speed if math.isfinite(speed) else 0.0)
        return decodes

    def _steer(self, features: Array) -> Decode:
        decode, adapter = self.decoders["velocity"].step(features), self.adapters.get("velocity")
        return Decode(adapter.steer(decode.value), decode.probabilities) if adapter else decode

    def named_probabilities(self) -> dict[str, float]:
        """The latest bin's probabilities, for display."""
        return {
            name: float(value)
            for kind, values in self.probabilities.items()
            for name, value in zip(self.decoders[kind].probability_names, values, strict=True)
        }

    def _control(self, decodes: dict[str, Decode], movement: str) -> Control:
        velocity = decodes.get("velocity", _STILL).value * (self._speed_scale * self.controls.gain)
        click, choice = decodes.get("click", _NOTHING), decodes.get("selection", _NOTHING)
        holding = self.controls.hold_still and click.in_transition
        vx, vy = (0.0, 0.0) if holding or not np.isfinite(velocity).all() else velocity.tolist()
        dwelt = self.controls.dwell_s is not None and self.dwell.step((vx, vy), self.controls.dwell_s)
        selection = None
        if choice.decided:
            names = self.decoders["selection"].probability_names
            selection = dict(zip(names, choice.probabilities.tolist(), strict=True))
        return Control((vx, vy), dwelt or bool(click.value), movement, selection)
