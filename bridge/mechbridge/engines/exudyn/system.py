"""A model as an Exudyn system of rigid bodies, joints, connectors and loads."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import exudyn
import exudyn.itemInterface as items

from mechbridge.arrays import Vectors
from mechbridge.engines.exudyn.bodies import Bodies, PlanarBodies, xyz
from mechbridge.engines.exudyn.spatial_bodies import SpatialBodies
from mechbridge.engines.reference.adapter import Senses
from mechbridge.expression import TimeFunction
from mechbridge.geometry.measures import (
    Component,
    DirectionCosine,
    Displacement,
    Distance,
    Marker,
    QuasiAngle,
    RelativeAngle,
    Thread,
    Twist,
)
from mechbridge.model import Model
from mechbridge.model.laws import Applied, Resistance, SpringDamper
from mechbridge.model.parts import DRIVE, IDENTITY, ForceElement, Row

Setter: TypeAlias = Callable[[float], None]


class System:
    def __init__(self, model: Model, kept: Sequence[int]) -> None:
        self._model = model
        # The container owns the system, so it must live as long.
        self._container = exudyn.SystemContainer()
        self.mbs = self._container.AddSystem()
        self.bodies: Bodies = (SpatialBodies if model.spatial else PlanarBodies)(self.mbs, model)
        # What sets each kept driver's value, by its place among the model's drivers.
        self.drives: dict[int, Setter] = {}
        self._loads: list[tuple[str, TimeFunction, Setter]] = []
        rows = model.rows
        first_driver = len(rows) - len(model.drivers)
        # The rows that are Exudyn's joints. Its bodies keep the identities.
        self.rows = [i for i in kept if rows[i].role != IDENTITY]
        joints = [self._add_row(rows[i], i - first_driver) for i in self.rows]
        for element in model.force_elements:
            self._add_force_element(element)
        self.inertia_loads = list(map(self._push, self.bodies.entries))
        self.mbs.Assemble()
        # Where each of those rows' multiplier is, among Exudyn's algebraic coordinates.
        self.multipliers = [self.mbs.systemData.GetObjectLTGAE(joint)[k] for joint, k in joints]

    def loads(self, senses: Senses) -> list[tuple[TimeFunction, float, Setter]]:
        """Each given load: its size over time, the factor on that, and what applies the product."""
        return [(size, -senses.get(name, -1.0), apply) for name, size, apply in self._loads]

    def _add_row(self, row: Row, driver: int) -> tuple[Any, int]:
        """The joint that holds this row alone, and which of its equations that is."""
        measure, bodies, equation, parameter = row.measure, self.bodies, 0, "offset"
        match measure:
            case Displacement():
                return self._add_plane(row, measure, driver), 0
            case DirectionCosine() if isinstance(bodies, SpatialBodies):
                return bodies.perpendicular(measure), 5
            case RelativeAngle() | Twist():
                markers = bodies.angle(measure)
                joint = items.ObjectConnectorCoordinate(markerNumbers=markers, offset=row.value)
            case Thread():
                # Exudyn scales the second coordinate and subtracts the first, so both are negated.
                backward = replace(measure.position, direction=-measure.axis)
                joint = items.ObjectConnectorCoordinate(
                    markerNumbers=[self._travel(backward), bodies.angle(measure.angle)[1]],
                    factor1=-measure.lead,
                    offset=row.value,
                )
            case Distance():
                # It must be above zero, even before a driver sets it.
                markers, parameter = self._points(measure), "distance"
                joint = items.ObjectConnectorDistance(
                    markerNumbers=markers, distance=row.value or 1
                )
            case Component() if row.role == DRIVE or self._model.spatial:
                markers = [bodies.zero, self._travel(measure)]
                joint = items.ObjectConnectorCoordinate(markerNumbers=markers, offset=row.value)
            case Component():
                # Exudyn's planar revolute cannot give up one axis, as a redundant loop needs.
                equation = (1, 1j).index(measure.direction)
                joint = items.ObjectJointSpherical(
                    markerNumbers=self._points(measure),
                    constrainedAxes=[int(k == equation) for k in range(3)],
                )
            case _:
                raise NotImplementedError(f"Exudyn has no joint for {row}")
        added = self.mbs.AddObject(joint)
        if row.role == DRIVE:
            self.drives[driver] = partial(self.mbs.SetObjectParameter, added, parameter)
        return added, equation

    def _add_plane(self, row: Row, measure: Displacement, driver: int) -> Any:
        """The tip is held in a plane of the tail's body, and a driver moves that plane."""
        mbs, (joint, guide) = self.mbs, self.bodies.point_in_plane(measure)

        def move(value: float) -> None:
            place = measure.tail.arm + value * measure.direction
            mbs.SetMarkerParameter(guide, "localPosition", xyz(place))

        move(row.value)
        if row.role == DRIVE:
            self.drives[driver] = move
        return joint

    def _add_force_element(self, element: ForceElement) -> None:
        match element.law, element.measure, self.bodies:
            case Applied(size), Component(_, at, direction), bodies:
                force = items.LoadForceVector(markerNumber=bodies.point(at))
                self._loads.append((element.name, size, self._along(force, direction)))
            case Applied(size), QuasiAngle(Marker("ground"), at, direction), bodies:
                torque = items.LoadTorqueVector(markerNumber=bodies.frame(at))
                self._loads.append((element.name, size, self._along(torque, direction)))
            case Applied(size) | Resistance(size), (RelativeAngle() | Twist()) as angle, _:
                self._loads.append((element.name, size, self._couple(angle)))
            case Resistance(size), Displacement() as position, _:
                self._loads.append((element.name, size, self._linear_spring(position)))
            case SpringDamper() as law, Distance() as length, _:
                push = self._spring(law, length)
                if law.actuator is not None:
                    self._loads.append((element.name, law.actuator, push))
            case SpringDamper(actuator=None) as law, (RelativeAngle() | Twist()) as angle, bodies:
                spring = items.ObjectConnectorCoordinateSpringDamper(
                    markerNumbers=bodies.angle(angle), offset=law.free, **_rates(law)
                )
                self.mbs.AddObject(spring)
            case SpringDamper(
                actuator=None
            ) as law, Displacement() as at, SpatialBodies() as bodies:
                on_line = replace(at, tip=bodies.slider(at))
                self._linear_spring(on_line, offset=law.free, **_rates(law))
            case SpringDamper(
                actuator=None
            ) as law, QuasiAngle() as turn, SpatialBodies() as bodies:
                spring = items.ObjectConnectorRigidBodySpringDamper(
                    markerNumbers=[
                        bodies.frame_along(at, turn.direction) for at in (turn.tail, turn.tip)
                    ],
                    useIntrinsicFormulation=True,
                    springForceTorqueUserFunction=_torque_about_x(law),
                )
                self.mbs.AddObject(spring)
            case _:
                raise element.refusal("Exudyn", self._model.source)

    def _spring(self, law: SpringDamper, length: Distance) -> Setter:
        spring = items.ObjectConnectorSpringDamper(
            markerNumbers=self._points(length), referenceLength=law.free, **_rates(law)
        )
        return self._add_spring(spring)

    def _linear_spring(self, position: Displacement, **parameters: float) -> Setter:
        """The tip must lie on the line, or the force's moment about the tail would be lost."""
        spring = items.ObjectConnectorLinearSpringDamper(
            markerNumbers=[self.bodies.frame(at) for at in (position.tail, position.tip)],
            axisMarker0=xyz(position.direction),
            **parameters,
        )
        return self._add_spring(spring)

    def _add_spring(self, spring: Any) -> Setter:
        """Returns what sets its given force, which Exudyn counts as a tension."""
        added = self.mbs.AddObject(spring)
        return lambda push: self.mbs.SetObjectParameter(added, "force", -push)

    def _along(self, load: Any, direction: Vectors) -> Setter:
        added = self.mbs.AddLoad(load)
        return lambda size: self.mbs.SetLoadParameter(added, "loadVector", xyz(size * direction))

    def _push(self, coordinate: Any) -> Setter:
        load = self.mbs.AddLoad(items.LoadCoordinate(markerNumber=coordinate))
        return partial(self.mbs.SetLoadParameter, load, "load")

    def _couple(self, angle: RelativeAngle | Twist) -> Setter:
        on_other, on_body = map(self._push, self.bodies.angle(angle))

        def apply(torque: float) -> None:
            on_body(torque)
            on_other(-torque)

        return apply

    def _travel(self, measure: Component | Displacement) -> Any:
        """Its coordinate marker. The line must be the ground's, or the tip must lie on it."""
        travel = items.MarkerBodiesRelativeTranslationCoordinate(
            bodyNumbers=[self.bodies.objects[body] for body in measure.bodies],
            localPosition0=xyz(measure.tail.arm),
            localPosition1=xyz(measure.tip.arm),
            axis0=xyz(measure.direction),
        )
        return self.mbs.AddMarker(travel)

    def _points(self, measure: Component | Distance) -> list[Any]:
        return [self.bodies.point(measure.tail), self.bodies.point(measure.tip)]


def _rates(law: SpringDamper) -> dict[str, float]:
    return {"stiffness": law.stiffness, "damping": law.damping}


def _torque_about_x(law: SpringDamper) -> Callable[..., list[float]]:
    """A bushing's law about the first frame's x, for Exudyn's rigid-body spring.

    That gives the rotation vector, but works in axes halfway between the two frames.
    """

    def wrench(*arguments: Any) -> list[float]:
        (a, b, c), (p, q, r) = arguments[4], arguments[6]
        # Rodrigues' formula, for x turned back by half of the rotation.
        angle = math.hypot(a, b, c) or 1e-300
        sine, versine = math.sin(angle / 2) / angle, 2 * (math.sin(angle / 4) / angle) ** 2
        x, y, z = (
            1 - versine * (b * b + c * c),
            versine * a * b - sine * c,
            versine * a * c + sine * b,
        )
        torque = -law.force(0.0, a, x * p + y * q + z * r)
        return [0.0, 0.0, 0.0, torque * x, torque * y, torque * z]

    return wrench
