"""The simulated participant as a signal source."""

from collections.abc import Callable

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.clock import wait_for
from clinic_app.core.errors import UserError
from clinic_app.core.hand import MOVEMENTS
from clinic_app.core.recording import numbered_channels
from clinic_app.core.scene import FlashScene, FreeHandScene, Scene
from clinic_app.devices.source import Chunk, Found, Source, SourceContext, SourceInfo
from clinic_app.devices.stimulator import Pulse
from clinic_app.simulation import fields, voltage
from clinic_app.simulation.arm import Arm
from clinic_app.simulation.artifacts import Artifacts
from clinic_app.simulation.cortex import Cortex
from clinic_app.simulation.errands import CLOSE, Onlooker
from clinic_app.simulation.intent import Intent
from clinic_app.simulation.participant import Participant
from clinic_app.simulation.settings import SimSettings
from clinic_app.simulation.troubles import Bursts

MAX_STEP_S = 0.02
BURST_JOLT_SAMPLES = 10  # Puts a burst in the voltage under 3 kHz, where muscle noise and the features lie.


class SimulatedSource(Source):
    """`sim`, or `sim:N` for simulated person number N. Without N the seed picks the person."""

    settings_type = SimSettings
    supports_virtual_clock = True

    def __init__(self, address: str, context: SourceContext) -> None:
        super().__init__(address, context)
        if address and not (address.isdecimal() and len(address) < 19):
            raise UserError(f"A simulated person is a number, as in sim:2, not 'sim:{address:.40}'.")
        self._person = int(address) if address else context.seed
        settings = self._settings = SimSettings.parse(context.settings, "sim")
        automatic = {"crossings": "spikes", "slow-band": "field"}.get(context.feature, "voltage")
        self._signal = automatic if settings.signal == "auto" else settings.signal
        self._broadband = self._signal != "spikes"
        # Behaviour runs in short steps however long the bins are.
        self._steps = 1 if self._broadband else int(np.ceil(context.bin_s / MAX_STEP_S - 1e-9))
        self._step_s = MAX_STEP_S if self._broadband else context.bin_s / self._steps
        self._rng = np.random.default_rng([context.seed, self._person, settings.day])
        self._participant = Participant(settings, self._step_s, self._rng)
        self._cortex = Cortex(settings, self._person, self._step_s, self._rng)
        channels = settings.sensors if self._signal == "field" else settings.channels
        self._bursts = Bursts(settings, channels, self._step_s, self._rng.spawn(1)[0])
        self._scene = Scene()
        self._pulses: tuple[Pulse, ...] = ()
        self._artifacts = Artifacts(settings, self._person)
        self.arm = Arm(settings)
        self._intent = Intent()
        self.on_world: Callable[[float, Array], None] | None = None  # Told what a camera would see.
        self._due_s: float | None = None
        self._onlooker = Onlooker()
        self.on_count: Callable[[str], None] | None = None  # Told of each transfer and drop in a timed test.

    @classmethod
    def discover(cls) -> list[Found]:
        return [Found("sim", "Simulated participant")]

    def open(self) -> SourceInfo:
        channels = numbered_channels(self._settings.channels)
        name, address = "Simulated participant", f"sim:{self._person}"
        if self._signal == "field":
            samples = round(self._step_s * fields.RATE_HZ)
            self._sensors = fields.Sensors(
                self._settings, self._cortex.baseline_hz, samples, self._person, self._rng
            )
            sensors = numbered_channels(self._settings.sensors)
            info = SourceInfo(
                name, "broadband", sensors, fields.RATE_HZ, "fT/cm", simulated=True, address=address
            )
        elif self._broadband:
            samples = round(self._step_s * voltage.RATE_HZ)
            self._electrodes = voltage.Electrodes(self._settings, self._cortex, samples, self._rng)
            info = SourceInfo(
                name,
                "broadband",
                channels,
                voltage.RATE_HZ,
                "microvolts",
                voltage.UV_PER_COUNT,
                "",
                True,
                address,
            )
        else:
            info = SourceInfo(
                name, "binned", channels, 1 / self.context.bin_s, "counts", 1, "crossings", True, address
            )
        self._due_s = None
        return info

    def read(self, timeout_s: float) -> Chunk | None:
        if self._due_s is None:
            self._due_s = self.context.clock.now()
        due_s = self._due_s + self._steps * self._step_s
        if not wait_for(self.context.clock, due_s, timeout_s):
            return None
        self._due_s = due_s
        samples = self._samples()
        self.arm.step(self._pulses, self._steps * self._step_s, self._intent.movement)
        seen = self._onlooker.see(
            self._participant.errands.stage, self.arm.contraction[MOVEMENTS.index(CLOSE)]
        )
        if seen and self.on_count and isinstance(self._scene, FreeHandScene) and self._scene.thing:
            self.on_count(seen)
        if self.on_world:
            lit = isinstance(self._scene, FlashScene) and self._scene.cued
            self.on_world(due_s, np.append(self.arm.angles, lit))
        return Chunk(samples, due_s)

    def _next_intent(self) -> Intent:
        return self._participant.step(self._scene)

    def _samples(self) -> Array:
        rates_hz = np.zeros(self._settings.channels)
        for _ in range(self._steps):
            self._intent = self._next_intent()
            rates_hz += self._cortex.rates_hz(self._intent)
        if self._signal == "field":
            samples = self._sensors.samples(rates_hz)
            # A jolt of the head is slow, so it is held for the step and reaches the slow band.
            self._bursts.add_to_samples(samples, fields.SCALE * self._settings.sensor_noise, len(samples))
            return samples
        counts = self._rng.poisson(rates_hz * self._step_s)
        if self._broadband:
            microvolts = self._electrodes.microvolts(counts)
            self._artifacts.add_to(microvolts, self._pulses)
            self._bursts.add_to_samples(microvolts, self._settings.noise_uv, BURST_JOLT_SAMPLES)
            return voltage.digitise(microvolts)
        self._bursts.add_to_counts(counts, self._steps)
        return counts.astype(np.int16)[None]

    def observe(self, scene: Scene) -> None:
        self._scene = scene

    def stimulated(self, pulses: tuple[Pulse, ...]) -> None:
        self._pulses = pulses

    def close(self) -> None:
        """There is nothing to disconnect."""
