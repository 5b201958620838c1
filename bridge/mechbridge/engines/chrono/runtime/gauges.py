"""Coordinates between two bodies, read from the bodies themselves and so valid at any moment."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import pychrono as chrono


def nearest_turn(angle: float, near: float) -> float:
    return angle + (near - angle + math.pi) // math.tau * math.tau


class Gauge(ABC):
    """A coordinate of a frame on the first body, from a frame on the second."""

    def __init__(self, first: Any, second: Any, frame1: Any, frame2: Any) -> None:
        self.first, self.second, self.frame1, self.frame2 = first, second, frame1, frame2
        self.name = ""

    def SetName(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def value(self) -> float: ...

    @abstractmethod
    def line(self) -> tuple[Any, Any]:
        """In the world: the direction in which the first body makes it grow, and a point on that.

        For an angle the direction is an axis, and the point is None.
        """

    def rate(self) -> float:
        direction, point = self.line()
        first, second = (
            body.GetAngVelParent()
            if point is None
            else body.PointSpeedLocalToParent(body.TransformPointParentToLocal(point))
            for body in (self.first, self.second)
        )
        return float(direction.Dot(first - second))

    def tip(self) -> Any:
        return self.first.TransformPointLocalToParent(self.frame1.GetPos())

    def base(self) -> Any:
        """The second frame, in the world."""
        origin = self.second.TransformPointLocalToParent(self.frame2.GetPos())
        return chrono.ChFramed(origin, self.second.GetRot() * self.frame2.GetRot())


class PositionGauge(Gauge):
    """Along the second frame's Z."""

    def value(self) -> float:
        return float(self.base().TransformPointParentToLocal(self.tip()).z)

    def line(self) -> tuple[Any, Any]:
        return self.base().TransformDirectionLocalToParent(chrono.VECT_Z), self.tip()


class LengthGauge(Gauge):
    """Between the frames' origins."""

    def value(self) -> float:
        return float(self.base().TransformPointParentToLocal(self.tip()).Length())

    def line(self) -> tuple[Any, Any]:
        tail, tip = self.second.TransformPointLocalToParent(self.frame2.GetPos()), self.tip()
        return (tip - tail).GetNormalized(), tip


class AngleGauge(Gauge):
    """About the second frame's Z. It counts its turns on from `angle`, the last reading."""

    def __init__(self, first: Any, second: Any, frame1: Any, frame2: Any, angle: float) -> None:
        super().__init__(first, second, frame1, frame2)
        self.angle = angle

    def value(self) -> float:
        base = self.second.GetRot() * self.frame2.GetRot()
        turn = base.GetConjugate() * self.first.GetRot() * self.frame1.GetRot()
        self.angle = nearest_turn(2 * math.atan2(turn.e3, turn.e0), self.angle)
        return self.angle

    def line(self) -> tuple[Any, Any]:
        return (self.second.GetRot() * self.frame2.GetRot()).GetAxisZ(), None


class RollerGauge(Gauge):
    """How far the first frame's origin is outside a cam's profile, in the second frame's XY."""

    def __init__(self, first: Any, second: Any, frame1: Any, frame2: Any, profile: Any) -> None:
        super().__init__(first, second, frame1, frame2)
        self.profile = profile
        # The search is slow, and is often asked the same twice.
        self.sought: complex | None = None
        self.found = 0j, 0j

    def value(self) -> float:
        tip, point, normal = self.contact(self.base())
        return float(normal.Dot(tip - point))

    def line(self) -> tuple[Any, Any]:
        base = self.base()
        tip, _, normal = self.contact(base)
        return base.TransformDirectionLocalToParent(normal), base.TransformPointLocalToParent(tip)

    def contact(self, base: Any) -> tuple[Any, Any, Any]:
        """In the second frame: the first's origin, and the point and normal of contact."""
        tip = base.TransformPointParentToLocal(self.tip())
        point, normal = self.search(self.profile.nearest, complex(tip.x, tip.y))
        return tip, *(chrono.ChVector3d(z.real, z.imag, 0.0) for z in (point, normal))

    def search(self, find: Any, sought: complex) -> tuple[complex, complex]:
        if sought != self.sought:
            found = find(sought)
            self.sought, self.found = sought, (complex(found.point), complex(found.normal))
        return self.found


class FaceGauge(RollerGauge):
    """The gap from a cam's profile to the first frame's XY plane, whose Z points away from it."""

    def line(self) -> tuple[Any, Any]:
        base = self.base()
        _, point, normal = self.contact(base)
        return base.TransformDirectionLocalToParent(normal), base.TransformPointLocalToParent(point)

    def contact(self, base: Any) -> tuple[Any, Any, Any]:
        away = (self.first.GetRot() * self.frame1.GetRot()).GetAxisZ()
        normal = base.TransformDirectionParentToLocal(away)
        point, _ = self.search(self.profile.farthest, complex(normal.x, normal.y))
        tip = base.TransformPointParentToLocal(self.tip())
        return tip, chrono.ChVector3d(point.real, point.imag, 0.0), normal


def weighted_sum(terms: Sequence[tuple[float, Gauge]]) -> float:
    return sum(weight * gauge.value() for weight, gauge in terms)
