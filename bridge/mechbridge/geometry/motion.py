"""The motion of rigid bodies, and of the points on them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from mechbridge.arrays import ZERO, Reals, Vector, Vectors, cross, rotor, vector_of
from mechbridge.geometry.rotation import UNTURNED

GROUND = "ground"
# The channel of each coordinate, of its velocity and of its acceleration.
RATE_NAMES = {
    "x": ("x", "vx", "ax"),
    "y": ("y", "vy", "ay"),
    "z": ("z", "vz", "az"),
    "angle": ("angle", "omega", "alpha"),
    **{f"angle_{x}": (f"angle_{x}", f"omega_{x}", f"alpha_{x}") for x in "xyz"},
    "position": ("position", "velocity", "acceleration"),
}
EULER_PARAMETERS = ("e0", "e1", "e2", "e3")


def is_angular(velocity: str) -> bool:
    """Of a velocity channel's name."""
    return velocity.rpartition(".")[2].startswith("omega")


@dataclass(slots=True)
class BodyMotion:
    """A body's centre and angle, with their rates, in world axes. `turn` is rotor(angle)."""

    position: Vectors
    velocity: Vectors
    acceleration: Vectors
    angle: Reals
    omega: Reals
    alpha: Reals
    turn: Vectors

    @classmethod
    def of(
        cls,
        position: Vectors,
        velocity: Vectors,
        acceleration: Vectors,
        angle: Reals,
        omega: Reals,
        alpha: Reals,
    ) -> BodyMotion:
        return cls(position, velocity, acceleration, angle, omega, alpha, rotor(angle))

    def take(self, index: Any) -> BodyMotion:
        """The part at `index` along the last axis. What is constant stays so."""
        parts = self.position, self.velocity, self.acceleration, self.angle, self.omega, self.alpha
        if type(index) is np.ndarray:  # Several times quicker than indexing.
            taken = [x.take(index, -1) if type(x) is np.ndarray else x for x in (*parts, self.turn)]
        else:
            taken = [x[..., index][()] if type(x) is np.ndarray else x for x in (*parts, self.turn)]
        return BodyMotion(*taken)

    def position_at(self, arm: Vectors) -> Vectors:
        """`arm` leads from the centre to the point, in the body's axes."""
        return self.position + self.turn * arm if arm else self.position

    def velocity_at(self, arm: Vectors) -> Vectors:
        return self.velocity + self.turn * (1j * arm) * self.omega if arm else self.velocity

    def acceleration_at(self, arm: Vectors) -> Vectors:
        return self.acceleration + self.turn * arm * self.swing() if arm else self.acceleration

    def jet_at(self, arm: complex) -> tuple[Vectors, Vectors, Vectors]:
        """A point's position, velocity and acceleration."""
        if not arm:
            return self.position, self.velocity, self.acceleration
        lever = self.turn * arm
        velocity = self.velocity + 1j * self.omega * lever
        return self.position + lever, velocity, self.acceleration + lever * self.swing()

    def swing(self) -> Vectors:
        """What a vector fixed in the body is multiplied by, to give its second derivative."""
        return vector_of(-self.omega * self.omega, self.alpha)

    def centripetal(self, lever: Vectors) -> Vectors:
        """omega x (omega x lever)."""
        return -self.omega * self.omega * lever

    def angular_momentum(self, inertia: Any) -> Vectors:
        """About the centre."""
        return inertia * self.omega

    def angular_momentum_rate(self, inertia: Any) -> Vectors:
        return inertia * self.alpha


@dataclass(slots=True)
class SpatialMotion(BodyMotion):
    """In space there is no `angle`, and `turn` is the Rotation from the drawing."""

    # By joint, of those in which it is the second body. A rotation alone counts no turns.
    joint_angles: Mapping[str, Reals] = field(default_factory=dict)

    def take(self, index: Any) -> SpatialMotion:
        parts = self.position, self.velocity, self.acceleration, self.omega, self.alpha
        x, v, a, omega, alpha = [
            part if part.xyz.ndim == 1 else Vector(part.xyz.take(index, -2)) for part in parts
        ]
        angles = {joint: angle[..., index] for joint, angle in self.joint_angles.items()}
        return SpatialMotion(x, v, a, None, omega, alpha, self.turn.take(index), angles)

    def velocity_at(self, arm: Vectors) -> Vectors:
        return self.velocity + cross(self.omega, self.turn * arm)

    def acceleration_at(self, arm: Vectors) -> Vectors:
        lever = self.turn * arm
        return self.acceleration + cross(self.alpha, lever) + self.centripetal(lever)

    def centripetal(self, lever: Vectors) -> Vectors:
        return cross(self.omega, cross(self.omega, lever))

    def angular_momentum(self, inertia: Any) -> Vectors:
        return self.turn * (inertia * (self.turn.inverse * self.omega))

    def angular_momentum_rate(self, inertia: Any) -> Vectors:
        """Euler's equations."""
        gyroscopic = cross(self.omega, self.angular_momentum(inertia))
        return self.turn * (inertia * (self.turn.inverse * self.alpha)) + gyroscopic


AT_REST = BodyMotion(0j, 0j, 0j, 0.0, 0.0, 0.0, 1 + 0j)
AT_REST_IN_SPACE = SpatialMotion(ZERO, ZERO, ZERO, None, ZERO, ZERO, UNTURNED)

# By body name, the ground included.
Motions: TypeAlias = Mapping[str, BodyMotion]


@dataclass(slots=True)
class Action:
    """A force at `lever` from a body's centre, both in world axes, and a couple."""

    body: str
    force: Vectors = 0j
    lever: Vectors = 0j
    couple: Vectors = 0.0

    @property
    def moment(self) -> Vectors:
        """About the body's centre."""
        return cross(self.lever, self.force) + self.couple
