"""Hand poses, and the jointed hand that takes them."""

import cmath
import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from clinic_app.core.arrays import Array
from clinic_app.core.resources import resource
from clinic_app.core.settings import Settings

Degrees = Annotated[float, Field(ge=-120, le=120)]
Skin = Literal["light", "fair", "olive", "brown", "dark"]
MOVEMENTS = (
    "hand-open",
    "hand-close",
    "index-extension",
    "index-flexion",
    "wrist-extension",
    "wrist-flexion",
)


class Pose(Settings):
    """`resources/poses.toml` explains the fields. The defaults are the hand at rest."""

    title: str = Field(max_length=40)
    wrist: Degrees = 0
    index: tuple[Degrees, Degrees, Degrees] = (16, 26, 14)
    fingers: tuple[Degrees, Degrees, Degrees] = (20, 32, 18)
    spread: Degrees = 4
    thumb: tuple[Degrees, Degrees] = (30, 12)
    moving: Literal["", "hand", "fingers", "index"] = ""
    arrow: Literal["", "up", "down", "out", "in"] = ""

    def angles(self) -> Array:
        """Ten numbers, which can be blended between poses."""
        return np.array([self.wrist, *self.index, *self.fingers, self.spread, *self.thumb], dtype=float)


@cache
def bundled_poses() -> Mapping[str, Pose]:
    tables = tomllib.loads(resource("poses.toml").read_text("utf-8"))
    return {name: Pose.parse(table, name) for name, table in tables.items()}


def movement_title(name: str) -> str:
    return bundled_poses()[name].title if name in bundled_poses() else name


@dataclass(frozen=True, eq=False)
class Limb:
    """A chain of joints, each (x, y, radius) as seen by the viewer, with y down and the wrist at 0, 0."""

    part: Literal["arm", "palm", "index", "finger", "thumb"]
    joints: Array
    depths: Array  # Of each joint, toward the viewer.


# Little finger to index: the knuckle's place along and across the hand, the length, and the thickness.
_FINGERS = (
    (0.80, -0.30, 0.66, 0.083),
    (0.89, -0.11, 0.84, 0.093),
    (0.94, 0.09, 0.92, 0.099),
    (0.91, 0.29, 0.84, 0.099),
)
_HALF_CIRCLE = [cmath.rect(1, math.pi * (step / 8 - 0.5)) for step in range(9)]
_VIEW_RAD = math.radians(36)  # From the thumb's side and above, where both bending and spreading show.


def limbs(angles: Array) -> list[Limb]:
    """A left hand, palm down and pointing right, from the farthest limb to the nearest. Mirror it for a right.

    In space, x runs along the forearm, y up from the back of the hand, and z toward the thumb.
    """
    wrist, spread, swing, curl = np.radians(angles[[0, 7, 8, 9]])
    fingers, palm = [], []
    for place, (along, across, length, radius) in enumerate(_FINGERS):
        bends = np.cumsum(np.radians(angles[1:4] if place == 3 else angles[4:7] * (1.15 - 0.075 * place)))
        yaw = (place - 2) * spread
        ways = np.column_stack([np.cos(bends) * np.cos(yaw), -np.sin(bends), np.cos(bends) * np.sin(yaw)])
        knuckle = np.array([along, 0.02, across])
        fingers.append(
            _chain(knuckle, ways, length * np.array([0.46, 0.3, 0.24]), radius * np.linspace(1.08, 0.8, 4))
        )
        palm.append(np.array([[0.04, 0, 0.42 * across, 0.165], [*knuckle, 1.24 * radius]]))
    turns = swing - curl * np.arange(3)
    ways = np.column_stack([np.cos(turns), -0.52 * np.cos(turns) - 0.1, np.sin(turns)])
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    thumb = _chain(
        np.array([0.14, -0.05, 0.16]), ways, np.array([0.4, 0.3, 0.24]), np.array([0.17, 0.125, 0.105, 0.09])
    )
    arm = [np.array([[-1.05, 0, 1.5 * side, 0.235], [-0.04, 0, side, 0.165]]) for side in (-0.09, 0, 0.09)]
    return [
        *(Limb("finger", *_seen(joints, wrist)) for joints in fingers[:3]),
        *(Limb("arm", *_seen(joints, 0.0)) for joints in arm),
        *(Limb("palm", *_seen(joints, wrist)) for joints in palm),
        Limb("index", *_seen(fingers[3], wrist)),
        Limb("thumb", *_seen(thumb, wrist)),
    ]


def _chain(start: Array, ways: Array, lengths: Array, radii: Array) -> Array:
    return np.column_stack([np.cumsum([start, *(ways * lengths[:, None])], axis=0), radii])


def _seen(joints: Array, wrist_rad: float) -> tuple[Array, Array]:
    x, y, z, radius = joints.T
    cos, sin = math.cos(wrist_rad), math.sin(wrist_rad)
    x, y = x * cos + y * sin, y * cos - x * sin
    cos, sin = math.cos(_VIEW_RAD), math.sin(_VIEW_RAD)
    return np.column_stack([x, z * sin - y * cos, radius]), z * cos + y * sin


def outline(joints: Array, size: float, shift: float) -> list[list[tuple[float, float]]]:
    """A convex polygon for each bone, at `size` times its thickness, moved toward the light by `shift`."""
    discs = [(x - 0.3 * shift * r, y - 0.95 * shift * r, size * r) for x, y, r in joints.tolist()]
    bones = []
    for (x0, y0, r0), (x1, y1, r1) in pairwise(discs):
        turn = cmath.rect(1, math.atan2(y1 - y0, x1 - x0))
        cap = [turn * point for point in _HALF_CIRCLE]
        bones.append(
            [(x1 + r1 * c.real, y1 + r1 * c.imag) for c in cap]
            + [(x0 - r0 * c.real, y0 - r0 * c.imag) for c in cap]
        )
    return bones
