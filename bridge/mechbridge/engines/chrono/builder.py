"""The PyChrono calls that build a description. They are written here and in `coupling_builder`.

The engine and the plugin make them on Chrono. An export makes them on a transcript, which prints
each as a statement of the script. So nothing here may read a value back from Chrono.
"""

import math
from collections.abc import Callable
from typing import Any, assert_never

from mechbridge.arrays import Vector
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.coupling_builder import build_coupling
from mechbridge.expression import TIME, TimeFunction
from mechbridge.geometry.cams import Profile
from mechbridge.geometry.measures import (
    Component,
    Displacement,
    Distance,
    FaceContact,
    PointContact,
)
from mechbridge.geometry.rotation import Rotation
from mechbridge.model.laws import MotionFunction, Size


class Builder:
    """Chrono's objects, by name. `items` are those to add to a system.

    `runtime` is the module `runtime.modelling`, or a transcript of it.
    """

    # Whether joints are of the everyday types. If not, they are mates, which Chrono updates faster.
    ordinary = True
    # A speed below this, in radians or sizes a second, gives a resistance no direction.
    standstill = 1e-12

    def __init__(self, description: ch.Description, runtime: Any, start: float = 0.0) -> None:
        """`start` is the model's time when Chrono's is zero."""
        self.description, self.runtime, self.chrono = description, runtime, runtime.chrono
        self.start = start
        self.items: list[Any] = []
        # The function that makes a motor a spring or a resistance, by the load's name.
        self.laws: dict[str, Any] = {}
        self.bodies = {name: self.body(body) for name, body in description.bodies.items()}
        self.gauges = {name: self.gauge(gauge) for name, gauge in description.gauges.items()}
        self.joints = {joint.name: self.joint(joint) for joint in description.joints}
        self.drivers = {driver.name: self.driver(driver) for driver in description.drivers}
        self.loads = {load.name: self.load(load) for load in description.loads}

    def body(self, part: ch.Body) -> Any:
        body = self.add(self.chrono.ChBody(), part.name, "body")
        if part.fixed:
            body.SetFixed(True)
            return body
        body.SetMass(part.mass)
        body.SetInertiaXX(self.chrono.ChVector3d(*part.moments))
        if any(part.products):
            body.SetInertiaXY(self.chrono.ChVector3d(*part.products))
        body.SetPos(self.vector(part.position))
        body.SetRot(self.quaternion(part.turn))
        body.SetPosDt(self.vector(part.velocity))
        body.SetAngVelLocal(self.vector(part.omega))
        return body

    def gauge(self, part: ch.Gauge) -> Any:
        ends = *self._ends(part)[:2], self.frame(part.first), self.frame(part.second)
        match part.measure:
            case Component() | Displacement():
                gauge = self.runtime.PositionGauge(*ends)
            case Distance():
                gauge = self.runtime.LengthGauge(*ends)
            case PointContact(profile=profile):
                gauge = self.runtime.RollerGauge(*ends, self.profile(profile))
            case FaceContact(profile=profile):
                gauge = self.runtime.FaceGauge(*ends, self.profile(profile))
            case _:
                gauge = self.runtime.AngleGauge(*ends, part.start)
        return self.named(gauge, f"{part.name}.gauge", "gauge")

    def joint(self, part: ch.Joint) -> Any:
        match part:
            case ch.Mate():
                if self.ordinary and part.locks in ch.ORDINARY_JOINTS:
                    link = getattr(self.chrono, ch.ORDINARY_JOINTS[part.locks])()
                else:
                    link = self.chrono.ChLinkMateGeneric(*(c in part.locks for c in ch.COORDINATES))
                link = self.add(link, part.name, "joint")
                link.Initialize(*self._ends(part), self.frame(part.first), self.frame(part.second))
            case ch.Cross(ball=True):
                link = self.add(self.chrono.ChLinkUniversal(), part.name, "joint")
                link.Initialize(*self._ends(part), self.frame(part.first), self.frame(part.second))
            case ch.Cross():
                link = self.add(self.chrono.ChLinkMateOrthogonal(), part.name, "joint")
                points = self.point(part.first), self.point(part.second)
                x = self.in_body(part.first.body, part.first.axes[0])
                y = self.in_body(part.second.body, part.second.axes[1])
                link.Initialize(*self._ends(part), *points, x, y)
            case ch.Screw():
                link = self.add(self.chrono.ChLinkLockScrew(), part.name, "joint")
                link.Initialize(*self._ends(part), self.frame(part.first), self.frame(part.second))
                link.SetThread(part.pitch)
            case ch.Rod():
                link = self.add(self.chrono.ChLinkDistance(), part.name, "joint")
                points = self.point(part.first), self.point(part.second)
                link.Initialize(*self._ends(part), *points, False, part.length)
            case _:
                link = build_coupling(self, part)
        return link

    def driver(self, part: ch.Driver) -> Any:
        match part:
            case ch.Motor():
                link = self._motor(part, "LinearPosition" if part.slides else "RotationAngle")
                if part.offset:
                    link.SetAngleOffset(part.offset)
                link.SetMotorFunction(self._function(part.motion, derivatives=2))
            case ch.Cylinder():
                link = self.add(self.chrono.ChLinkLockLinActuator(), part.name, "cylinder")
                link.Initialize(*self._ends(part), self.frame(part.first), self.frame(part.second))
                link.SetDistanceOffset(0.0)
                link.SetActuatorFunction(self._function(part.motion, derivatives=2))
            case _:
                assert_never(part)
        return link

    def load(self, part: ch.Load) -> Any:
        match part:
            case ch.AppliedLoad():
                return self._applied_load(part)
            case ch.Spring():
                return self._spring(part)
            case ch.TorsionSpring():
                motor = self._motor(part, "RotationTorque")
                law = self.runtime.TorsionLaw(
                    motor,
                    stiffness=part.stiffness,
                    damping=part.damping,
                    free_angle=part.free_angle,
                    angle=part.angle,
                    **self.callback_options(),
                )
            case ch.Bushing():
                motor = self._motor(part, "LinearForce" if part.slides else "RotationTorque")
                law = self.runtime.BushingLaw(
                    motor,
                    stiffness=part.stiffness,
                    damping=part.damping,
                    free=part.free,
                    **self.callback_options(),
                )
            case ch.Resistance():
                aim_with = self.aiming(part.name, part) if part.gauge else None
                motor = self._motor(part, "LinearForce" if part.slides else "RotationTorque")
                if aim_with:
                    aim_with(self.runtime.GaugeAim(motor, self.gauges[part.gauge], 0.0))
                law = self.runtime.CoulombLaw(motor, size=self._size(part.size), **self._slip(part))
            case ch.Friction():
                motor = self._motor(part, "LinearForce" if part.slides else "RotationTorque")
                law = self.runtime.FrictionLaw(
                    motor,
                    links=[(sign, self.joints[link]) for sign, link in part.links],
                    factor=part.factor,
                    length=part.length,
                    thrust=self.in_body(part.second.body, part.thrust),
                    **self._slip(part),
                )
            case _:
                assert_never(part)
        self.laws[part.name] = law
        motor.SetMotorFunction(law)
        return motor

    def aiming(self, name: str, part: ch.Link) -> Callable[[Any], None]:
        """What takes the aim for a link between these bodies. Add that link after this call."""
        ends = ch.Frame(part.first.body), ch.Frame(part.second.body)
        motor = self._motor(ch.Link(f"{name}.aim", *ends), "LinearForce")
        options = self.callback_options()
        return lambda aim: motor.SetMotorFunction(self.runtime.BeforeUpdate(aim, **options))

    def vector(self, vector: Vector) -> Any:
        return self.chrono.ChVector3d(*vector.xyz.tolist())

    def quaternion(self, turn: Rotation) -> Any:
        """With its sign: an angle motor runs backward if its bodies' quaternions differ in that."""
        e0, e1, e2, e3 = turn.parameters.tolist()
        if e1 or e2:
            return self.chrono.ChQuaterniond(e0, e1, e2, e3)
        return self.chrono.QuatFromAngleZ(2 * math.atan2(e3, e0))

    # What the engine, the plugin and a script may each do in their own way.

    def named(self, item: Any, name: str, kind: str) -> Any:
        """Every object comes here as soon as it is made. `kind` is a word for what it is."""
        item.SetName(name)
        return item

    def add(self, item: Any, name: str, kind: str) -> Any:
        self.items.append(self.named(item, name, kind))
        return self.items[-1]

    def container(self, name: str) -> Any:
        """The ChLoadContainer for the load of this name."""
        return self.add(self.chrono.ChLoadContainer(), name, "container")

    def point(self, frame: ch.Frame) -> Any:
        return self.vector(frame.origin)

    def frame(self, frame: ch.Frame) -> Any:
        """The ChFrame, relative to its body."""
        x, z = (tuple((axis.xyz + 0.0).tolist()) for axis in frame.axes[::2])
        if x == (1, 0, 0) and z == (0, 0, 1):
            return self.chrono.ChFramed(self.point(frame))
        return self.chrono.ChFramed(self.point(frame), self.runtime.with_axes(x=x, z=z))

    def in_world(self, direction: Vector) -> Any:
        return self.vector(direction)

    def in_body(self, body: str, direction: Vector) -> Any:
        return self.vector(direction)

    def callable(self, function: TimeFunction, order: int = 0) -> Any:
        """The function, or its derivative of this order, as Python calls it."""
        return TimeFunction(function.trees[order]) if order else function

    def formula(self, function: MotionFunction) -> Any:
        """As Python calls it: with the time, and what each of its sensors reads."""
        variables = TIME, *function.sensors
        return lambda *values: function.evaluate(dict(zip(variables, values, strict=True)))

    def profile(self, profile: Profile) -> Any:
        """Something with its `nearest` and `farthest`."""
        return profile

    def callback_options(self) -> dict[str, Any]:
        return {"start": self.start}

    def _ends(self, part: ch.Link) -> tuple[Any, Any, bool]:
        """The bodies, and that what follows is relative to them."""
        return self.bodies[part.first.body], self.bodies[part.second.body], True

    def _motor(self, part: ch.Link, kind: str) -> Any:
        """A motor without the joint that it brings by default, which would be redundant."""
        chrono = self.chrono
        motor = self.add(getattr(chrono, f"ChLinkMotor{kind}")(), part.name, "motor")
        if kind.startswith("Linear"):
            motor.SetGuideConstraint(chrono.ChLinkMotorLinear.GuideConstraint_FREE)
        else:
            motor.SetSpindleConstraint(chrono.ChLinkMotorRotation.SpindleConstraint_FREE)
        motor.Initialize(*self._ends(part), self.frame(part.first), self.frame(part.second))
        return motor

    def _slip(self, part: ch.Axial) -> dict[str, Any]:
        unit = self.description.size if part.slides else 1
        return {"standstill": self.standstill * unit, **self.callback_options()}

    def _size(self, size: Size) -> Any:
        """As a Python function of time."""
        if isinstance(size, TimeFunction):
            return self.callable(size)
        gauges = ((self.gauges[x.name], x.order) for x in size.sensors.values())
        readings = (gauge.rate if order else gauge.value for gauge, order in gauges)
        return self.runtime.following(self.formula(size), *readings)

    def _function(self, function: Size, derivatives: int = 0) -> Any:
        if isinstance(function, MotionFunction):
            return self.runtime.Function(self._size(function), **self.callback_options())
        value, rate, _ = function.trees
        if value.is_constant:
            return self.chrono.ChFunctionConst(value.value)
        if rate.is_constant and not {"select", "floor"} & {n.operation for n in function.nodes}:
            return self.chrono.ChFunctionRamp(float(function(self.start)), rate.value)
        levels = (self.callable(function, order) for order in range(derivatives + 1))
        return self.runtime.Function(*levels, **self.callback_options())

    def _spring(self, part: ch.Spring) -> Any:
        spring = self.add(self.chrono.ChLinkTSDA(), part.name, "spring")
        spring.Initialize(*self._ends(part), self.point(part.first), self.point(part.second))
        spring.SetSpringCoefficient(part.stiffness)
        spring.SetDampingCoefficient(part.damping)
        spring.SetRestLength(part.free_length)
        if part.force is not None:
            law = self.runtime.ActuatorLaw(self._size(part.force), **self.callback_options())
            spring.RegisterForceFunctor(law)
        return spring

    def _applied_load(self, part: ch.AppliedLoad) -> Any:
        body, way = self.bodies[part.at.body], part.direction
        direction = self.in_body(part.at.body, way) if part.local else self.in_world(way)
        if part.is_torque:
            load = self.chrono.ChLoadBodyTorque(body, direction, part.local)
        else:
            point = self.point(part.at)
            load = self.chrono.ChLoadBodyForce(body, direction, part.local, point, True)
        load = self.named(load, part.name, "load")
        if part.turns_with:
            axes = self.bodies[part.turns_with], self.vector(way)
            size = self.runtime.InAxesOf(
                load, *axes, self._size(part.size), **self.callback_options()
            )
        else:
            size = self._function(part.size)
        load.SetModulationFunction(size)
        self.container(part.name).Add(load)
        return load
