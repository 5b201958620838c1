"""What it takes to build a mechanism, besides Chrono's own classes.

A builder finds the gauges and the aims here too.
"""

# mypy: allow-subclassing-any

from __future__ import annotations

import bisect
import math
import pathlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pychrono as chrono

from mechbridge.engines.chrono.runtime.aims import CouplerAim as CouplerAim
from mechbridge.engines.chrono.runtime.aims import GaugeAim as GaugeAim
from mechbridge.engines.chrono.runtime.aims import MeshAim as MeshAim
from mechbridge.engines.chrono.runtime.aims import RackAim as RackAim
from mechbridge.engines.chrono.runtime.aims import RackMate
from mechbridge.engines.chrono.runtime.balls_and_rods import BALL_RADIUS, ROD_RADIUS, rods_between
from mechbridge.engines.chrono.runtime.exact_system import reaction
from mechbridge.engines.chrono.runtime.gauges import AngleGauge as AngleGauge
from mechbridge.engines.chrono.runtime.gauges import FaceGauge as FaceGauge
from mechbridge.engines.chrono.runtime.gauges import LengthGauge as LengthGauge
from mechbridge.engines.chrono.runtime.gauges import PositionGauge as PositionGauge
from mechbridge.engines.chrono.runtime.gauges import RollerGauge as RollerGauge
from mechbridge.engines.chrono.runtime.gauges import nearest_turn


def with_axes(x: Sequence[float], z: Sequence[float]) -> Any:
    """The rotation that takes X and Z to these. Chrono's links act along Z, or about it."""
    along, across, matrix = chrono.ChVector3d(*z), chrono.ChVector3d(*x), chrono.ChMatrix33d()
    matrix.SetFromDirectionAxes(across, along.Cross(across), along)
    return matrix.GetQuaternion()


def is_chrono_9() -> bool:
    return not hasattr(chrono.ChLinkLockGear, "SetPhaseAutomatically")


def external_flank(pressure_angle: float) -> float:
    """For external gears. Chrono 9 counts it the other way, and would pull the teeth together."""
    return -pressure_angle if is_chrono_9() else pressure_angle


def rack_link() -> Any:
    return RackMate() if is_chrono_9() else chrono.ChLinkMateRackPinion()


def update_alone(gear: Any) -> None:
    """Chrono 10 finds a gear's contact only in a full update, and makes none before a step."""
    alone = chrono.ChSystemNSC()
    alone.Add(gear)
    alone.Update(0.0)


def draw(body: Any, points: Mapping[str, Any], size: float) -> None:
    """Give a body a ball at each of its points and, if it moves, rods between them."""
    for point in points.values():
        body.AddVisualShape(chrono.ChVisualShapeSphere(BALL_RADIUS * size), chrono.ChFramed(point))
    for ends in [] if body.IsFixed() else rods_between([(p.x, p.y, p.z) for p in points.values()]):
        line = chrono.ChLineSegment(*(chrono.ChVector3d(*end) for end in ends))
        rod = chrono.ChVisualShapeCylinder(ROD_RADIUS * size, line.GetLength())
        body.AddVisualShape(rod, line.GetFrame())


def draw_mesh(body: Any, script: str, file: str) -> None:
    """Show an OBJ file that lies beside the script. Only a viewer opens it."""
    shape = chrono.ChVisualShapeModelFile()
    shape.SetFilename(str(pathlib.Path(script).resolve().with_name(file)))
    body.AddVisualShape(shape)


def spline(pieces: Sequence[tuple[float, ...]], t: float) -> float:
    """Each piece is the time at which it begins, and a polynomial in the time since then."""
    begins, *coefficients = pieces[max(bisect.bisect(pieces, (t, math.inf)) - 1, 0)]
    return sum(c * (t - begins) ** power for power, c in enumerate(reversed(coefficients)))


def keep_alive(callback: Any, owner: list[Any] | None) -> None:
    """Chrono crashes if Python frees what it calls. Without an `owner`, that is never freed."""
    if owner is None:
        callback.__disown__()
    else:
        owner.append(callback)


class Function(chrono.ChFunction):
    """A function of t = `start` + Chrono's time, with exact derivatives for a motor."""

    def __init__(
        self,
        value: Callable[[float], float],
        rate: Callable[[float], float] = lambda t: 0.0,
        acceleration: Callable[[float], float] = lambda t: 0.0,
        start: float = 0.0,
        owner: list[Any] | None = None,
    ) -> None:
        super().__init__()
        self.value, self.rate, self.acceleration, self.start = value, rate, acceleration, start
        keep_alive(self, owner)

    def GetVal(self, time: float) -> float:
        return float(self.value(self.start + time))

    def GetDer(self, time: float) -> float:
        return float(self.rate(self.start + time))

    def GetDer2(self, time: float) -> float:
        return float(self.acceleration(self.start + time))


def following(formula: Callable[..., float], *readings: Callable[[], float]) -> Any:
    """As a function of time alone, a formula of time and of what gauges read at that moment."""
    return lambda t: formula(t, *[read() for read in readings])


def relative_turn(link: Any) -> Any:
    """The quaternion of a link's first frame, seen from its second."""
    first, second = link.GetFrame1Abs(), link.GetFrame2Abs()
    return second.GetRot().GetConjugate() * first.GetRot()


class TorsionLaw(Function):
    """Makes a torque motor a torsion spring, which counts its turns on from `angle`.

    ChLinkRSDA would lose count beyond -180 degrees, and the motor's own angle at a whole turn.
    """

    def __init__(
        self,
        motor: Any,
        stiffness: float,
        damping: float,
        free_angle: float,
        angle: float,
        **options: Any,
    ) -> None:
        self.angle = angle

        def torque(t: float) -> Any:
            turn = relative_turn(motor)
            self.angle = nearest_turn(2 * math.atan2(turn.e3, turn.e0), self.angle)
            return -stiffness * (self.angle - free_angle) - damping * motor.GetMotorAngleDt()

        super().__init__(torque, **options)


class BushingLaw(Function):
    """Makes a force or torque motor a spring and damper, along or about its second frame's Z.

    Chrono's own bushings put their two forces at different points, which leaves a couple over.
    """

    def __init__(
        self, motor: Any, stiffness: float, damping: float, free: float, **options: Any
    ) -> None:
        self.motor, self.omega = motor, 0.0
        self.slides = isinstance(motor, chrono.ChLinkMotorLinear)

        def force(t: float) -> Any:
            if self.slides:
                return -stiffness * (motor.GetMotorPos() - free) - damping * motor.GetMotorPosDt()
            turn = relative_turn(motor)
            vector = (turn * math.copysign(1.0, turn.e0)).GetRotVec()
            return -stiffness * (vector.z - free) - damping * self.omega

        super().__init__(force, **options)

    def Update(self, time: float) -> None:
        """The motor's own rate of turning is about its first frame's Z."""
        if not self.slides:
            first, second = self.motor.GetBody1(), self.motor.GetBody2()
            frame, omega = self.motor.GetFrame2Abs(), first.GetAngVelParent()
            self.omega = frame.TransformDirectionParentToLocal(omega - second.GetAngVelParent()).z


class CoulombLaw(Function):
    """Makes a force or torque motor resist with `size`, at any speed above `standstill`."""

    def __init__(
        self, motor: Any, size: Callable[[float], float], standstill: float, **options: Any
    ) -> None:
        slides = isinstance(motor, chrono.ChLinkMotorLinear)
        speed = motor.GetMotorPosDt if slides else motor.GetMotorAngleDt
        # The direction to oppose, if it is not to follow the motion; and what Chrono last got.
        self.sense: float | None = None
        self.applied = 0.0
        self.size_at, self.present = size, 0.0
        motor.law = self

        def force(t: float) -> float:
            sense = self.sense
            if sense is None:
                sense = (speed() > standstill) - (speed() < -standstill)
            self.applied = float(-sense * self.magnitude())
            return self.applied

        super().__init__(force, **options)

    def Update(self, time: float) -> None:
        """The size may follow the motion. Like any load, it then stays until the next update."""
        self.present = self.size_at(self.start + time)

    def magnitude(self) -> float:
        return self.present


class FrictionLaw(CoulombLaw):
    """Its size is `factor` times a joint's force in the last solve, unless `size` is set.

    That is the sum of each of the `links`' reactions times its sign. With a `length`, the force and
    its moment are borne at two points so far apart, along the motor's Z. A force along `thrust`,
    which is fixed in the motor's second body, does not count.
    """

    def __init__(
        self,
        motor: Any,
        links: Sequence[tuple[int, Any]],
        factor: float,
        length: float,
        thrust: Any,
        **options: Any,
    ) -> None:
        self.motor, self.links, self.factor, self.length = motor, links, factor, length
        self.thrust = thrust
        self.size: float | None = None
        super().__init__(motor, lambda t: 0.0, **options)

    def magnitude(self) -> float:
        return self.limit() if self.size is None else self.size

    def limit(self) -> float:
        force = moment = chrono.ChVector3d(0.0, 0.0, 0.0)
        for sign, link in self.links:
            its_force, its_moment = reaction(link)
            force, moment = force + its_force * sign, moment + its_moment * sign
        borne = [force]
        if self.length:
            axis = self.motor.GetFrame2Abs().TransformDirectionLocalToParent(chrono.VECT_Z)
            borne = [force * 0.5 + moment.Cross(axis) * (end / self.length) for end in (1, -1)]
        thrust = self.motor.GetBody2().TransformDirectionLocalToParent(self.thrust)
        return float(self.factor * sum(each.Cross(thrust).Length() for each in borne))


class InAxesOf(Function):
    """The `size` of a load, whose `direction` it also keeps fixed in another body."""

    def __init__(
        self, load: Any, body: Any, direction: Any, size: Callable[[float], float], **options: Any
    ) -> None:
        is_force = isinstance(load, chrono.ChLoadBodyForce)
        self.point_along = load.SetForce if is_force else load.SetTorque
        self.body, self.direction = body, direction
        super().__init__(size, **options)

    def Update(self, time: float) -> None:
        self.point_along(self.body.TransformDirectionLocalToParent(self.direction), False)


class BeforeUpdate(Function):
    """For a motor without force. It calls `aim` before Chrono updates any link that comes later."""

    def __init__(self, aim: Callable[[], None], **options: Any) -> None:
        self.aim = aim
        super().__init__(lambda t: 0.0, **options)

    def Update(self, time: float) -> None:
        self.aim()


class ActuatorLaw(chrono.ForceFunctor):
    """A ChLinkTSDA's own spring and damper, plus a `force` that pushes its ends apart."""

    def __init__(
        self, force: Callable[[float], float], start: float = 0.0, owner: list[Any] | None = None
    ) -> None:
        super().__init__()
        self.force, self.start = force, start
        keep_alive(self, owner)

    def evaluate(self, time: float, rest: float, length: float, rate: float, link: Any) -> float:
        stiffness, damping = link.GetSpringCoefficient(), link.GetDampingCoefficient()
        return float(self.force(self.start + time) - stiffness * (length - rest) - damping * rate)
