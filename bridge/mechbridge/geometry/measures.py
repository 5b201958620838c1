"""Measures: scalar functions of two markers, of which every joint, driver and load is made.

Each gives its value, its gradient and its gamma, the part of -d2(value)/dt2 that the markers'
velocities cause. They are the basic constraints of Haug, Computer-Aided Kinematics and Dynamics of
Mechanical Systems (1989), chapters 3 and 9. The formulas serve one sample or many, and one measure
or a stack of them. Those of lengths serve both the plane and space.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias, cast

import numpy as np

from mechbridge.arrays import ZERO, Reals, Vector, Vectors, angular_dot, cross, dot, swept, where
from mechbridge.geometry.cams import Contact, Profile
from mechbridge.geometry.motion import (
    AT_REST_IN_SPACE,
    GROUND,
    Action,
    BodyMotion,
    Motions,
    SpatialMotion,
)
from mechbridge.units import Quantity

# Of 1 + the cosine between a twist's axes.
_REVERSED = 1e-6


@dataclass(frozen=True)
class Marker:
    """A point fixed in a body. `arm` leads to it from the body's centre, in the body's axes.

    Without a `point`, it is that centre itself.
    """

    body: str
    point: str = ""
    arm: Vectors = 0j


WORLD = Marker(GROUND)


class Gradient(NamedTuple):
    """As the wrench on the tip's body whose work is the change of the measure.

    The force acts at the tip. The tail's body takes the opposite wrench, at `reach` from the tail.
    """

    force: Vectors = 0j
    couple: Vectors = 0.0
    reach: Vectors = 0j


@dataclass(frozen=True)
class _Between:
    tail: Marker
    tip: Marker
    quantity: ClassVar[Quantity] = Quantity.LENGTH

    @property
    def bodies(self) -> tuple[str, str]:
        return self.tail.body, self.tip.body

    def moved(self, move: Callable[[Marker], Marker]) -> Self:
        return replace(self, tail=move(self.tail), tip=move(self.tip))


@dataclass(frozen=True)
class Component(_Between):
    """Of the span from tail to tip, along a unit vector that is fixed in the world."""

    direction: Vectors

    def value(self, ends: Measurement) -> Reals:
        return dot(self.direction, ends.span)

    def gradient(self, ends: Measurement) -> Gradient:
        return Gradient(force=self.direction)

    def gamma(self, ends: Measurement) -> Reals:
        return 0.0


@dataclass(frozen=True)
class Displacement(_Between):
    """Of the tip from the tail, along a unit vector that is fixed in the tail's body."""

    direction: Vectors

    def value(self, ends: Measurement) -> Reals:
        return dot(ends.first.turn * self.direction, ends.span)

    def gradient(self, ends: Measurement) -> Gradient:
        return Gradient(force=ends.first.turn * self.direction, reach=ends.span)

    def gamma(self, ends: Measurement) -> Reals:
        first, line = ends.first, ends.gradient.force
        coriolis = 2 * dot(swept(first.omega, line), ends.span_rate)
        return -dot(first.centripetal(line), ends.span) - coriolis


@dataclass(frozen=True)
class Distance(_Between):
    def value(self, ends: Measurement) -> Reals:
        return abs(ends.span)

    def gradient(self, ends: Measurement) -> Gradient:
        # Ends that coincide have no line but that along which they part.
        coincide = ends.coincide
        line = where(coincide, ends.span_rate, ends.span) if np.any(coincide) else ends.span
        return Gradient(force=line / np.maximum(abs(line), sys.float_info.min))

    def gamma(self, ends: Measurement) -> Reals:
        across = cross(ends.gradient.force, ends.span_rate)
        return -angular_dot(across, across) / np.where(ends.coincide, np.inf, ends.value)


@dataclass(frozen=True)
class RelativeAngle(_Between):
    """In the plane: of the tip's body from the tail's. It is never wrapped."""

    quantity: ClassVar[Quantity] = Quantity.ANGLE

    def value(self, ends: Measurement) -> Reals:
        return ends.second.angle - ends.first.angle

    def gradient(self, ends: Measurement) -> Gradient:
        return Gradient(couple=1.0)

    def gamma(self, ends: Measurement) -> Reals:
        return 0.0


@dataclass(frozen=True)
class DirectionCosine(_Between):
    """Between a unit vector in the tail's body and one in the tip's: Haug's dot-1 constraint."""

    first: Vector
    second: Vector
    quantity: ClassVar[Quantity] = Quantity.ANGLE

    def value(self, ends: Measurement) -> Reals:
        return dot(*ends.axes)

    def gradient(self, ends: Measurement) -> Gradient:
        return Gradient(couple=-cross(*ends.axes))

    def gamma(self, ends: Measurement) -> Reals:
        a, b = ends.axes
        change = cross(cross(ends.first.omega, a), b) + cross(a, cross(ends.second.omega, b))
        return dot(change, ends.relative_omega)


@dataclass(frozen=True)
class Twist(_Between):
    """The angle about the tip's axis, once the shortest swing has laid the tail's axis on it.

    So it is a hinge's angle, and what a constant-velocity joint holds. It is zero in the drawing,
    where `normal` is square to both axes, and has no value where they point against each other.
    The angle of a `joint` is never wrapped. Any other lies within half a turn of zero.
    """

    first: Vector
    second: Vector
    normal: Vector
    joint: str = ""
    quantity: ClassVar[Quantity] = Quantity.ANGLE

    def value(self, ends: Measurement) -> Reals:
        z1, z2 = ends.axes
        x1, x2 = ends.turned(self.normal, self.normal)
        # A hinge's other rows hold with its axis reversed too, so this must rule that pose out.
        alignment = np.where((alignment := 1 + dot(z1, z2)) > _REVERSED, alignment, np.nan)
        cosine = dot(x1, x2) * alignment - dot(z1, x2) * dot(x1, z2)
        angle = np.arctan2(dot(z1 + z2, cross(x1, x2)), cosine)
        return angle + math.tau * np.round((ends.joint_angle - angle) / math.tau)

    def gradient(self, ends: Measurement) -> Gradient:
        z1, z2 = ends.axes
        return Gradient(couple=(z1 + z2) / (1 + dot(z1, z2)))

    def gamma(self, ends: Measurement) -> Reals:
        z1, z2 = ends.axes
        rate1, rate2 = cross(ends.first.omega, z1), cross(ends.second.omega, z2)
        change = rate1 + rate2 - ends.gradient.couple * (dot(rate1, z2) + dot(z1, rate2))
        return -dot(change, ends.relative_omega) / (1 + dot(z1, z2))


@dataclass(frozen=True)
class Thread(_Between):
    """A screw joint's position, less `lead` times its angle. The lead is per radian."""

    axis: Vector
    normal: Vector
    lead: float
    joint: str = ""

    @cached_property
    def position(self) -> Displacement:
        return Displacement(self.tail, self.tip, self.axis)

    @cached_property
    def angle(self) -> Twist:
        return Twist(self.tail, self.tip, self.axis, self.axis, self.normal, self.joint)

    def value(self, ends: Measurement) -> Reals:
        return self.position.value(ends) - self.lead * self.angle.value(ends)

    def gradient(self, ends: Measurement) -> Gradient:
        couple = -self.lead * self.angle.gradient(ends).couple
        return self.position.gradient(ends)._replace(couple=couple)

    def gamma(self, ends: Measurement) -> Reals:
        turning = replace(ends, measure=self.angle)
        return self.position.gamma(ends) - self.lead * self.angle.gamma(turning)


@dataclass(frozen=True)
class QuasiAngle(_Between):
    """Its rate is the relative angular velocity about a unit vector in the tail's body.

    No function of the pose has that rate, so it can carry a load but cannot be held. Its value is
    that component of the rotation vector, which agrees for small angles and about a fixed axis.
    """

    direction: Vector
    quantity: ClassVar[Quantity] = Quantity.ANGLE

    def value(self, ends: Measurement) -> Reals:
        return dot(self.direction, (ends.first.turn.inverse @ ends.second.turn).vector)

    def gradient(self, ends: Measurement) -> Gradient:
        return Gradient(couple=ends.first.turn * self.direction)

    def gamma(self, ends: Measurement) -> Reals:
        return -dot(cross(ends.first.omega, ends.gradient.couple), ends.relative_omega)


@dataclass(frozen=True)
class EulerNorm(_Between):
    """The length of the tip's body's quaternion. No other measure depends on that."""

    quantity: ClassVar[Quantity] = Quantity.ANGLE

    def value(self, ends: Measurement) -> Reals:
        return ends.second.turn.length

    def gradient(self, ends: Measurement) -> Gradient:
        return Gradient()

    def gamma(self, ends: Measurement) -> Reals:
        return -dot(ends.second.omega, ends.second.omega) * ends.value / 4


@dataclass(frozen=True)
class TurnCount(Twist):
    """A joint's angle, less the coordinate that follows it in order to count its turns."""

    def value(self, ends: Measurement) -> Reals:
        return super().value(ends) - ends.joint_angle


@dataclass(frozen=True)
class _OnCam(_Between):
    """The profile's origin is the tail, and its axes are `u` and `v`, in the tail's body.

    The gradient is a unit force along the normal at the contact, toward lifting the follower off.
    """

    profile: Profile
    u: Vectors
    v: Vectors

    def _in_plane(self, ends: Measurement, vector: Vectors) -> Vectors:
        """From world axes to the profile's, leaving out the part along the cam's axis."""
        return dot(ends.first.turn * self.u, vector) + 1j * dot(ends.first.turn * self.v, vector)

    def _in_world(self, ends: Measurement, found: Contact) -> Contact:
        u, v = ends.first.turn * self.u, ends.first.turn * self.v
        point, tangent, normal = (u * z.real + v * z.imag for z in found[1:4])
        return found._replace(point=point, tangent=tangent, normal=normal)


@dataclass(frozen=True)
class PointContact(_OnCam):
    """How far the tip is outside a profile: a roller's radius, plus its gap.

    In space the profile stands for a cylinder along the cam's axis.
    """

    def contact(self, ends: Measurement) -> Contact:
        return self._in_world(ends, self.profile.nearest(self._in_plane(ends, ends.span)))

    def value(self, ends: Measurement) -> Reals:
        return dot(ends.contact.normal, ends.span - ends.contact.point)

    def gradient(self, ends: Measurement) -> Gradient:
        return Gradient(force=ends.contact.normal, reach=ends.span)

    def gamma(self, ends: Measurement) -> Reals:
        cam, (_, _, tangent, normal, curvature) = ends.first, ends.contact
        coriolis = 2 * dot(swept(cam.omega, normal), ends.span_rate)
        sliding = dot(tangent, ends.span_rate - swept(cam.omega, ends.span))
        bending = sliding**2 * curvature / (1 + curvature * ends.value)
        return -dot(cam.centripetal(normal), ends.span) - coriolis - bending


@dataclass(frozen=True)
class FaceContact(_OnCam):
    """The gap from a convex profile to a flat face through the tip.

    `normal` is the face's, in the tip's body, and points away from the cam.
    """

    normal: Vectors

    def contact(self, ends: Measurement) -> Contact:
        away = self._in_plane(ends, ends.second.turn * self.normal)
        return self._in_world(ends, self.profile.farthest(away))

    def value(self, ends: Measurement) -> Reals:
        return dot(ends.second.turn * self.normal, ends.span - ends.contact.point)

    def gradient(self, ends: Measurement) -> Gradient:
        normal = ends.second.turn * self.normal
        return Gradient(normal, cross(ends.contact.point - ends.span, normal), ends.span)

    def gamma(self, ends: Measurement) -> Reals:
        cam, face, normal = ends.first, ends.second, ends.gradient.force
        _, point, tangent, outward, curvature = ends.contact
        coriolis = 2 * dot(swept(face.omega, normal), ends.span_rate - swept(cam.omega, point))
        turning = dot(face.centripetal(normal), ends.span - point)
        rocking = dot(swept(ends.relative_omega, normal), tangent)
        rolling = rocking**2 / (curvature * dot(normal, outward))
        return dot(normal, cam.centripetal(point)) - turning - coriolis + rolling


CamContact: TypeAlias = PointContact | FaceContact
Measure: TypeAlias = (
    Component
    | Displacement
    | Distance
    | RelativeAngle
    | DirectionCosine
    | Twist
    | Thread
    | QuasiAngle
    | EulerNorm
    | CamContact
)


def joint_of(measure: Measure) -> str:
    """The joint whose turns a measure counts, if any."""
    return measure.joint if isinstance(measure, Twist | Thread) else ""


@dataclass
class Measurement:
    """A measure, with the motion of its two bodies. Vectors are in world axes.

    `rounding` is the length to which positions are known. `joint_angle` is that of the measure's
    joint, to within half a turn.
    """

    measure: Measure
    first: BodyMotion
    second: BodyMotion
    rounding: float = 0.0
    joint_angle: Reals = 0.0

    @classmethod
    def of(cls, measure: Measure, motions: Motions, rounding: float = 0.0) -> Measurement:
        first, second = motions[measure.tail.body], motions[measure.tip.body]
        if isinstance(second, SpatialMotion) and (joint := joint_of(measure)):
            return cls(measure, first, second, rounding, second.joint_angles.get(joint, 0.0))
        return cls(measure, first, second, rounding)

    @cached_property
    def axes(self) -> tuple[Vector, Vector]:
        """Those of a direction cosine or a twist, in world axes."""
        turning = self.measure.angle if isinstance(self.measure, Thread) else self.measure
        measure = cast("DirectionCosine | Twist", turning)
        return self.turned(measure.first, measure.second)

    @cached_property
    def contact(self) -> Contact:
        """That of a cam, in world axes."""
        return cast("CamContact", self.measure).contact(self)

    def turned(self, first: Vectors, second: Vectors) -> tuple[Vectors, Vectors]:
        """A vector of each body, in world axes."""
        return self.first.turn * first, self.second.turn * second

    @cached_property
    def levers(self) -> tuple[Vectors, Vectors]:
        return self.turned(self.measure.tail.arm, self.measure.tip.arm)

    @cached_property
    def span(self) -> Vectors:
        tail, tip = self.levers
        return (self.second.position + tip) - (self.first.position + tail)

    @cached_property
    def span_rate(self) -> Vectors:
        (tail, tip), first, second = self.levers, self.first, self.second
        turning = swept(second.omega, tip) - swept(first.omega, tail)
        return second.velocity - first.velocity + turning

    @property
    def relative_omega(self) -> Vectors:
        return self.second.omega - self.first.omega

    @property
    def coincide(self) -> Any:
        """Whether the span is so short that its direction is rounding."""
        return abs(self.span) <= 1e4 * self.rounding

    @cached_property
    def value(self) -> Reals:
        return self.measure.value(self)

    @cached_property
    def gradient(self) -> Gradient:
        gradient = self.measure.gradient(self)
        if isinstance(self.first, SpatialMotion):
            return Gradient._make([x if type(x) is Vector else ZERO for x in gradient])
        return gradient

    @cached_property
    def moments(self) -> tuple[Vectors, Vectors]:
        """The derivatives by the bodies' turning. Those by their centres are -force and force."""
        force, couple, reach = self.gradient
        if force is ZERO:
            return -couple, couple
        tail, tip = self.levers
        return cross(force, tail + reach) - couple, cross(tip, force) + couple

    @property
    def rate(self) -> Reals:
        first, second = self.first, self.second
        return self._projected(second.velocity - first.velocity, first.omega, second.omega)

    @property
    def acceleration(self) -> Reals:
        first, second = self.first, self.second
        linear = second.acceleration - first.acceleration
        return self._projected(linear, first.alpha, second.alpha) - self.gamma

    @property
    def gamma(self) -> Reals:
        """The measure's own, and the markers' centripetal accelerations along its gradient."""
        if self.gradient.force is ZERO:
            return self.measure.gamma(self)
        tail, tip = self.levers
        outward = self.first.centripetal(tail) - self.second.centripetal(tip)
        return self.measure.gamma(self) + dot(self.gradient.force, outward)

    def actions(self, effort: Reals) -> tuple[Action, Action]:
        """What a force or torque toward a growing value does to the first body and the second."""
        (force, couple, reach), (tail, tip) = self.gradient, self.levers
        first, second = self.measure.bodies
        return (
            Action(first, -effort * force, tail + reach, -effort * couple),
            Action(second, effort * force, tip, effort * couple),
        )

    def _projected(self, linear: Vectors, first: Vectors, second: Vectors) -> Reals:
        turning = angular_dot(self.moments[0], first) + angular_dot(self.moments[1], second)
        return dot(self.gradient.force, linear) + turning


def drawn_value(measure: Measure, pose_of: Callable[[Marker], tuple[Vectors, float]]) -> float:
    """The value in a drawing, which gives each marker its place and its body's angle."""
    (tail, tip), angles = zip(pose_of(measure.tail), pose_of(measure.tip), strict=True)
    first, second = (
        AT_REST_IN_SPACE
        if type(tip - tail) is Vector
        else BodyMotion.of(0j, 0j, 0j, angle, 0.0, 0.0)
        for angle in angles
    )
    drawn = Measurement(measure, first, second)
    drawn.span = tip - tail
    return float(drawn.value)


def kind_of(measure: Measure) -> object:
    """Measures of one kind can be stacked."""
    return (type(measure), measure.profile) if isinstance(measure, _OnCam) else type(measure)


def stack(measures: Sequence[Measure]) -> Measure:
    """Measures of one kind as one, whose numbers are arrays with an entry for each."""

    def stacked(values: list[Any]) -> Any:
        if isinstance(values[0], Marker):
            arms = [marker.arm for marker in values]
            return Marker("", "", stacked(arms) if any(arms) else 0j)
        if isinstance(values[0], Profile):
            return values[0]
        if any(type(value) is Vector for value in values):
            return Vector([(ZERO + value).xyz for value in values])
        return np.array(values)

    kind = type(measures[0])
    return kind(*(stacked([getattr(m, field.name) for m in measures]) for field in fields(kind)))
