"""A model's force elements as Exudyn's loads and connectors."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import exudyn.itemInterface as items

from mechbridge.arrays import Vectors
from mechbridge.engines.exudyn.bodies import Bodies, Setter, xyz
from mechbridge.engines.exudyn.spatial_bodies import SpatialBodies
from mechbridge.engines.reference.adapter import Senses
from mechbridge.expression import TimeFunction
from mechbridge.geometry.measures import (
    Component,
    Displacement,
    Distance,
    Marker,
    QuasiAngle,
    RelativeAngle,
    Twist,
)
from mechbridge.model.laws import Applied, Resistance, SpringDamper
from mechbridge.model.parts import ForceElement


class Loads:
    def __init__(self, bodies: Bodies) -> None:
        self._bodies, self._mbs = bodies, bodies.mbs
        self._given: list[tuple[str, TimeFunction, Setter]] = []
        for element in bodies.model.force_elements:
            self._add(element)
        # What applies a force to each entry of `q`.
        self.on_entries = list(map(self._push, bodies.entries))

    def given(self, senses: Senses) -> list[tuple[TimeFunction, float, Setter]]:
        """Each given load: its size over time, the factor on that, and what applies the product."""
        return [(size, -senses.get(name, -1.0), apply) for name, size, apply in self._given]

    def _add(self, element: ForceElement) -> None:
        match element.law, element.measure, self._bodies:
            case Applied(size), Component(_, at, direction), bodies:
                force = items.LoadForceVector(markerNumber=bodies.point(at))
                self._given.append((element.name, size, self._along(force, direction)))
            case Applied(size), QuasiAngle(Marker("ground"), at, direction), bodies:
                torque = items.LoadTorqueVector(markerNumber=bodies.frame(at))
                self._given.append((element.name, size, self._along(torque, direction)))
            case Applied(size) | Resistance(size), (RelativeAngle() | Twist()) as angle, _:
                self._given.append((element.name, size, self._couple(angle)))
            case Resistance(size), Displacement() as position, _:
                self._given.append((element.name, size, self._linear_spring(position)))
            case SpringDamper() as law, Distance() as length, _:
                push = self._spring(law, length)
                if law.actuator is not None:
                    self._given.append((element.name, law.actuator, push))
            case SpringDamper(actuator=None) as law, (RelativeAngle() | Twist()) as angle, bodies:
                spring = items.ObjectConnectorCoordinateSpringDamper(
                    markerNumbers=bodies.angle(angle), offset=law.free, **_rates(law)
                )
                self._mbs.AddObject(spring)
            case SpringDamper(actuator=None) as law, Displacement() as shift, SpatialBodies() as on:
                on_line = replace(shift, tip=on.slider(shift))
                self._linear_spring(on_line, offset=law.free, **_rates(law))
            case SpringDamper(actuator=None) as law, QuasiAngle() as turn, SpatialBodies() as on:
                frames = [on.frame_along(at, turn.direction) for at in (turn.tail, turn.tip)]
                spring = items.ObjectConnectorRigidBodySpringDamper(
                    markerNumbers=frames,
                    useIntrinsicFormulation=True,
                    springForceTorqueUserFunction=_torque_about_x(law),
                )
                self._mbs.AddObject(spring)
            case _:
                raise element.refusal("Exudyn", self._bodies.model.source)

    def _spring(self, law: SpringDamper, length: Distance) -> Setter:
        spring = items.ObjectConnectorSpringDamper(
            markerNumbers=self._bodies.points(length), referenceLength=law.free, **_rates(law)
        )
        return self._add_spring(spring)

    def _linear_spring(self, position: Displacement, **parameters: float) -> Setter:
        """The tip must lie on the line, or the force's moment about the tail would be lost."""
        spring = items.ObjectConnectorLinearSpringDamper(
            markerNumbers=[self._bodies.frame(at) for at in (position.tail, position.tip)],
            axisMarker0=xyz(position.direction),
            **parameters,
        )
        return self._add_spring(spring)

    def _add_spring(self, spring: Any) -> Setter:
        """Returns what sets its given force, which Exudyn counts as a tension."""
        added = self._mbs.AddObject(spring)
        return lambda push: self._mbs.SetObjectParameter(added, "force", -push)

    def _along(self, load: Any, direction: Vectors) -> Setter:
        added = self._mbs.AddLoad(load)
        return lambda size: self._mbs.SetLoadParameter(added, "loadVector", xyz(size * direction))

    def _push(self, coordinate: Any) -> Setter:
        load = self._mbs.AddLoad(items.LoadCoordinate(markerNumber=coordinate))
        return partial(self._mbs.SetLoadParameter, load, "load")

    def _couple(self, angle: RelativeAngle | Twist) -> Setter:
        on_other, on_body = map(self._push, self._bodies.angle(angle))

        def apply(torque: float) -> None:
            on_body(torque)
            on_other(-torque)

        return apply


def _rates(law: SpringDamper) -> dict[str, float]:
    return {"stiffness": law.stiffness, "damping": law.damping}


def _torque_about_x(law: SpringDamper) -> Callable[..., list[float]]:
    """A bushing's law about the first frame's x, for Exudyn's rigid-body spring.

    That gives the rotation vector, but works in axes halfway between the two frames.
    """

    def wrench(*arguments: Any) -> list[float]:
        # The rotation vector, and the relative angular velocity.
        (a, b, c), (p, q, r) = arguments[4], arguments[6]
        # Rodrigues' formula, for x turned back by half of the rotation.
        angle = math.hypot(a, b, c) or 1e-300
        sine, versine = math.sin(angle / 2) / angle, 2 * (math.sin(angle / 4) / angle) ** 2
        x = 1 - versine * (b * b + c * c)
        y, z = versine * a * b - sine * c, versine * a * c + sine * b
        torque = -law.force(0.0, a, x * p + y * q + z * r)
        return [0.0, 0.0, 0.0, torque * x, torque * y, torque * z]

    return wrench
