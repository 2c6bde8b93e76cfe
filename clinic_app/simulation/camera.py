"""A simulated camera that films the simulated arm, with a real one's faults."""

import threading
from collections import deque

import cv2
import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.clock import Clock
from clinic_app.core.hand import limbs, outline
from clinic_app.core.settings import Settings
from clinic_app.devices.camera import Camera, Frame

WIDTH, HEIGHT = 400, 300
_WRIST, _SCALE = np.array([128, 165]), 82
_LAYERS = ((1.08, 0.0, 0.45), (0.95, 0.0, 0.8), (0.6, 0.3, 1.0))


class SimCameraSettings(Settings):
    rate_hz: float = Field(30, ge=1, le=240)
    delay_s: float = Field(0.08, ge=0, le=0.4)  # From light to the frame's timestamp.
    jitter_s: float = Field(0.003, ge=0, le=0.05)
    drop_share: float = Field(0.02, ge=0, le=0.9)
    noise: float = Field(4, ge=0, le=50)  # Grey levels.
    flicker: float = Field(0.03, ge=0, le=0.5)


class World:
    """What there is to see, as the engine reports it: the hand's ten angles, then whether the stage is lit."""

    def __init__(self, settings: SimCameraSettings, seed: int, keep: int) -> None:
        self.settings, self.seed, self._keep = settings, seed, keep
        self.changed = threading.Condition()
        self.views: list[deque[tuple[float, Array]]] = []  # One for each camera.

    def add(self, time_s: float, state: Array) -> None:
        with self.changed:
            for view in self.views:
                view.append((time_s, state))
            self.changed.notify_all()

    def watch(self) -> deque[tuple[float, Array]]:
        self.views.append(deque(maxlen=self._keep))
        return self.views[-1]

    def caught_up(self) -> bool:
        return all(len(view) <= 2 for view in self.views)


class SimulatedCamera(Camera):
    """It is paced by the world's time, so it also keeps up with the virtual clock."""

    simulated = True

    def __init__(self, world: World, clock: Clock) -> None:
        super().__init__("sim", clock)
        self._world, self._settings, self._view = world, world.settings, world.watch()
        self._rng = np.random.default_rng([world.seed, len(world.views)])
        self._due_s: float | None = None
        self._exposure = 1.0
        self._noise = np.repeat(
            self._rng.normal(0, self._settings.noise, (HEIGHT + 64, WIDTH + 64, 1)), 3, axis=2
        ).astype(np.int16)
        self._room = _room()
        self._drawn: tuple[bytes, Array] = (b"", self._room)
        self.exposed_s = 0.0  # When the latest frame's light was caught: the truth, for checking an analysis.

    def open(self) -> None:
        """It is always there."""

    def close(self) -> None:
        with self._world.changed:
            self._world.views[:] = [view for view in self._world.views if view is not self._view]

    def read(self) -> Frame | None:
        if (state := self._next_state()) is None:
            return None
        settings, rng = self._settings, self._rng
        assert self._due_s is not None
        self.exposed_s = self._due_s
        self._due_s += max(0.002, 1 / settings.rate_hz + settings.jitter_s * rng.standard_normal())
        if rng.random() < settings.drop_share:
            return None
        if rng.random() < 0.1 / settings.rate_hz:
            self._exposure = rng.uniform(0.8, 1.15)
        gain = self._exposure * (1 + settings.flicker * np.sin(2 * np.pi * 100 * self.exposed_s))
        top, left = rng.integers(64, size=2)
        noise = self._noise[top : top + HEIGHT, left : left + WIDTH]
        image = cv2.addWeighted(self._picture(state), gain, noise, 1, 0, dtype=cv2.CV_8U)
        return Frame(image, self.exposed_s + settings.delay_s)

    def _next_state(self) -> Array | None:
        view = self._view
        with self._world.changed:
            if not self._world.changed.wait_for(
                lambda: len(view) > 1 and view[-1][0] >= (self._due_s or 0), 0.05
            ):
                while len(view) > 2:
                    view.popleft()
                return None
            self._due_s = max(self._due_s or 0, view[0][0])
            while view[1][0] < self._due_s:
                view.popleft()
            (start_s, before), (stop_s, after) = view[0], view[1]
        share = (self._due_s - start_s) / max(stop_s - start_s, 1e-9)
        return np.append(before[:-1] + share * (after[:-1] - before[:-1]), after[-1])

    def _picture(self, state: Array) -> Array:
        if (key := state.round(2).tobytes()) != self._drawn[0]:
            image = self._room.copy()
            cv2.rectangle(image, (24, 20), (72, 56), (245, 245, 245) if state[-1] else (30, 24, 20), -1)
            for limb in limbs(state[:-1]):
                for size, shift, brightness in _LAYERS:
                    for bone in outline(limb.joints, size, shift):
                        points = np.round((np.array(bone) * _SCALE + _WRIST) * 16).astype(np.int32)
                        cv2.fillConvexPoly(
                            image, points, [brightness * v for v in (150, 178, 222)], cv2.LINE_AA, 4
                        )
            self._drawn = (key, image)
        image = self._drawn[1].copy()
        # Somebody fidgets at the edge of the picture, whatever the cues do.
        cv2.circle(
            image, (376, round(50 + 22 * np.sin(2.3 * self.exposed_s))), 13, (60, 70, 170), -1, cv2.LINE_AA
        )
        return image


def _room() -> Array:
    shade = np.linspace(0.75, 1.05, HEIGHT)[:, None, None] * np.ones((1, WIDTH, 1))
    image = (shade * (112, 96, 70)).astype(np.uint8)
    cv2.rectangle(image, (16, 13), (80, 63), (60, 60, 60), -1)
    cv2.putText(
        image, "SIMULATED", (8, HEIGHT - 9), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (63, 210, 255), 1, cv2.LINE_AA
    )
    return image
