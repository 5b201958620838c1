"""The state of Chrono's bodies as flat lists: q, and its derivatives v and a."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import pychrono as chrono


class BodyState(ABC):
    """Each body has `width` entries: its centre along the `axes`, and then its turning."""

    axes: str
    width: int

    def __init__(self, bodies: Sequence[Any]) -> None:
        self.bodies = bodies

    def by_body(self, q: Sequence[float]) -> list[tuple[float, ...]]:
        return list(zip(*[iter(q)] * self.width))

    def largest(self, q: Sequence[float], size: float) -> float:
        """The largest entry, with lengths in `size`s and angles in radians."""
        columns = [max(map(abs, q[i :: self.width])) for i in range(self.width)]
        return max(max(columns[: len(self.axes)]) / size, *columns[len(self.axes) :])

    @abstractmethod
    def get_poses(self, near: Sequence[float]) -> list[float]: ...

    @abstractmethod
    def get_velocities(self) -> list[float]: ...

    @abstractmethod
    def get_accelerations(self) -> list[float]: ...

    @abstractmethod
    def set_poses(self, q: Sequence[float]) -> None: ...

    @abstractmethod
    def set_velocities(self, v: Sequence[float]) -> None: ...

    @abstractmethod
    def turning(self, q: Sequence[float], *rates: Sequence[float]) -> tuple[Any, ...]:
        """From one body's entries: its quaternion, and its angular rates in world axes."""


class PlanarState(BodyState):
    """A body has x, y and its angle."""

    axes, width = "xy", 3

    def get_poses(self, near: Sequence[float]) -> list[float]:
        """A quaternion does not count turns, so each angle is the one closest to that in `near`."""
        q = []
        for body, expected in zip(self.bodies, near[2::3]):
            position, rotation = body.GetPos(), body.GetRot()
            angle = 2 * math.atan2(rotation.e3, rotation.e0)
            turns = (expected - angle + math.pi) // math.tau
            q += [position.x, position.y, angle + turns * math.tau]
        return q

    def get_velocities(self) -> list[float]:
        pairs = [(body.GetPosDt(), body.GetAngVelLocal()) for body in self.bodies]
        return [x for linear, angular in pairs for x in (linear.x, linear.y, angular.z)]

    def get_accelerations(self) -> list[float]:
        pairs = [(body.GetPosDt2(), body.GetAngAccLocal()) for body in self.bodies]
        return [x for linear, angular in pairs for x in (linear.x, linear.y, angular.z)]

    def set_poses(self, q: Sequence[float]) -> None:
        for body, (x, y, angle) in zip(self.bodies, self.by_body(q)):
            body.SetPos(chrono.ChVector3d(x, y, 0.0))
            body.SetRot(chrono.QuatFromAngleZ(angle))

    def set_velocities(self, v: Sequence[float]) -> None:
        for body, (x, y, omega) in zip(self.bodies, self.by_body(v)):
            body.SetPosDt(chrono.ChVector3d(x, y, 0.0))
            body.SetAngVelLocal(chrono.ChVector3d(0.0, 0.0, omega))

    def turning(self, q: Sequence[float], *rates: Sequence[float]) -> tuple[Any, ...]:
        return chrono.QuatFromAngleZ(q[2]), *(chrono.ChVector3d(0.0, 0.0, x[2]) for x in rates)


class SpatialState(BodyState):
    """A body has x, y, z and twice its quaternion, so that a small change of that is an angle."""

    axes, width = "xyz", 7

    def get_poses(self, near: Sequence[float]) -> list[float]:
        return self.flat([(body.GetPos(), body.GetRot()) for body in self.bodies])

    def get_velocities(self) -> list[float]:
        return self.flat([(body.GetPosDt(), body.GetRotDt()) for body in self.bodies])

    def get_accelerations(self) -> list[float]:
        return self.flat([(body.GetPosDt2(), body.GetRotDt2()) for body in self.bodies])

    def set_poses(self, q: Sequence[float]) -> None:
        for body, pose in zip(self.bodies, self.by_body(q)):
            body.SetPos(chrono.ChVector3d(*pose[:3]))
            body.SetRot(self.turning(pose)[0])

    def set_velocities(self, v: Sequence[float]) -> None:
        """In the present poses. Only the turning counts, and no change of a quaternion's length."""
        for body, (x, y, z, *turning) in zip(self.bodies, self.by_body(v)):
            body.SetPosDt(chrono.ChVector3d(x, y, z))
            body.SetRotDt(chrono.ChQuaterniond(*[e / 2 for e in turning]))
            body.SetAngVelLocal(body.GetAngVelLocal())

    def turning(self, q: Sequence[float], *rates: Sequence[float]) -> tuple[Any, ...]:
        length = math.hypot(*q[3:])
        turn = chrono.ChQuaterniond(*[e / length for e in q[3:]])
        return turn, *(
            (chrono.ChQuaterniond(*x[3:]) * turn.GetConjugate()).GetVector() for x in rates
        )

    @staticmethod
    def flat(pairs: Sequence[tuple[Any, Any]]) -> list[float]:
        return [
            x for r, p in pairs for x in (r.x, r.y, r.z, 2 * p.e0, 2 * p.e1, 2 * p.e2, 2 * p.e3)
        ]
