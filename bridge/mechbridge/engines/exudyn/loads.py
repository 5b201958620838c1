"""A model's force elements as Exudyn's loads and connectors."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import exudyn.itemInterface as items
import numpy as np

from mechbridge.arrays import Array, Vectors
from mechbridge.engines.exudyn.bodies import Bodies, Setter, xyz
from mechbridge.engines.exudyn.coordinate_markers import CoordinateMarkers
from mechbridge.engines.exudyn.readings import Reading, Readings
from mechbridge.engines.exudyn.spatial_bodies import SpatialBodies
from mechbridge.engines.reference.adapter import Senses
from mechbridge.expression import TimeFunction
from mechbridge.geometry.measures import (
    Component,
    Displacement,
    Distance,
    Marker,
    Measure,
    QuasiAngle,
    RelativeAngle,
    Twist,
    joint_of,
)
from mechbridge.model import GROUND
from mechbridge.model.laws import Applied, Friction, MotionFunction, Resistance, Size, SpringDamper
from mechbridge.model.parts import ForceElement

_ONE = TimeFunction.ramp(1.0)
# Exudyn's name for the size of each kind of load.
_SIZES = {
    items.LoadForceVector: "loadVector",
    items.LoadTorqueVector: "loadVector",
    items.LoadCoordinate: "load",
}


class _UnitLoad(NamedTuple):
    """What a unit effort does at a marker: `sign` times a number, a vector or its reading."""

    kind: type
    marker: Any
    direction: Any
    sign: float = 1.0
    # Whether the vector is in the axes of the marker's body.
    is_local: bool = False


class Loads:
    def __init__(self, bodies: Bodies, markers: CoordinateMarkers, kept: Sequence[int]) -> None:
        self._bodies, self._markers, self._mbs = bodies, markers, bodies.mbs
        self.readings = Readings(bodies, markers)
        self._given: list[tuple[str, TimeFunction, Setter]] = []
        # The loads that follow the motion, each with the measures that it reads.
        self.following: list[tuple[Any, list[Measure]]] = []
        # What sets the factor on each function of the motion. At zero it is not evaluated.
        self.on_functions: list[Setter] = []
        for element in bodies.model.force_elements:
            self._add(element)
        # For each term of a separation: its row, its effort for a unit force there, and the setter.
        self.separations = [
            (i, separation.ratio * weight, self._exert(measure))
            for i in kept
            if (separation := bodies.model.rows[i].separation)
            for weight, measure in separation.measure.terms
        ]
        # What applies a force to each entry of `q`.
        pushes = (self._mbs.AddLoad(items.LoadCoordinate(markerNumber=x)) for x in bodies.entries)
        self.on_entries: list[Setter] = [
            partial(self._mbs.SetLoadParameter, x, "load") for x in pushes
        ]

    def given(self, senses: Senses) -> list[tuple[TimeFunction, float, Setter]]:
        """Each given load: its size over time, the factor on that, and what applies the product.

        For one that follows the motion, that product is the factor on its function.
        """
        return [(size, -senses.get(name, -1.0), apply) for name, size, apply in self._given]

    def separate(self, forces: Array) -> None:
        for row, ratio, apply in self.separations:
            apply(ratio * abs(forces[row]))

    def declare_dependencies(self) -> None:
        """With these in its Jacobian, the integrator is stable however steep a load's curve is."""
        coordinates = self._bodies.coordinates
        links = [i for places in self._bodies.links for i in places]
        for load, measures in self.following:
            moving = {body for measure in measures for body in measure.bodies} - {GROUND}
            entries = coordinates.entries_within(sorted(moving), map(joint_of, measures))
            self._mbs.systemData.AddODE2LoadDependencies(int(load), entries.tolist() + links)

    def _add(self, element: ForceElement) -> None:
        match element.law, element.measure, self._bodies:
            case Applied(size) | Resistance(size), _, _:
                self._add_effort(element, size)
            case Friction(), _, _:
                self._add_effort(element, _ONE)
            case SpringDamper() as law, Distance() as length, _:
                self._spring(length, referenceLength=law.free, **_rates(law))
                if law.actuator is not None:
                    self._add_effort(element, law.actuator)
            case SpringDamper(actuator=None) as law, (RelativeAngle() | Twist()) as angle, _:
                spring = items.ObjectConnectorCoordinateSpringDamper(
                    markerNumbers=self._markers.of(angle), offset=law.free, **_rates(law)
                )
                self._mbs.AddObject(spring)
            case SpringDamper(actuator=None) as law, Displacement() as shift, bodies:
                spring = items.ObjectConnectorLinearSpringDamper(
                    markerNumbers=[bodies.frame(at) for at in (shift.tail, bodies.slider(shift))],
                    axisMarker0=xyz(shift.direction),
                    offset=law.free,
                    **_rates(law),
                )
                self._mbs.AddObject(spring)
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

    def _add_effort(self, element: ForceElement, size: Size) -> None:
        exert = partial(self._exert, element.measure, is_applied=isinstance(element.law, Applied))
        if isinstance(size, MotionFunction):
            self.on_functions.append(exert(size))
            self._given.append((element.name, _ONE, self.on_functions[-1]))
        else:
            self._given.append((element.name, size, exert()))

    def _spring(self, length: Distance, **parameters: float) -> Any:
        markers = self._bodies.points(length)
        spring = items.ObjectConnectorSpringDamper(markerNumbers=markers, **parameters)
        return self._mbs.AddObject(spring)

    def _exert(
        self, measure: Measure, function: MotionFunction | None = None, *, is_applied: bool = False
    ) -> Setter:
        """Returns what sets the effort along a measure, or the factor on its `function`."""
        if isinstance(measure, Distance) and function is None:
            # Exudyn counts a spring's given force as a tension.
            spring = self._spring(measure)
            return lambda push: self._mbs.SetObjectParameter(spring, "force", -push)
        units = self._unit_loads(measure, is_applied)
        setters = [self._add_load(unit, measure, function) for unit in units]

        def apply(effort: float) -> None:
            for setter in setters:
                setter(effort)

        return apply

    def _unit_loads(self, measure: Measure, is_applied: bool) -> list[_UnitLoad]:
        """An applied load has none on the tail's body."""
        bodies, ends = self._bodies, (measure.tail, measure.tip)
        is_local = is_applied and measure.tail.body == measure.tip.body
        direction: Any
        match measure:
            case Distance():
                kind, direction = items.LoadForceVector, self.readings.line(measure)
                markers = bodies.points(measure)
            case Displacement(_, tip, way) | QuasiAngle(_, tip, way) if is_local:
                is_torque = isinstance(measure, QuasiAngle)
                kind = items.LoadTorqueVector if is_torque else items.LoadForceVector
                return [_UnitLoad(kind, bodies.frame(tip), np.array(xyz(way)), is_local=True)]
            case Component(tail, _, along) | Displacement(tail, _, along) if is_applied:
                kind, direction = items.LoadForceVector, self._in_world(tail, along)
                markers = [bodies.point(at) for at in ends]
            case QuasiAngle(tail, _, about):
                kind, direction = items.LoadTorqueVector, self._in_world(tail, about)
                markers = [bodies.frame(at) for at in ends]
            case _:
                kind, direction, markers = items.LoadCoordinate, 1.0, self._markers.of(measure)
        on_tail, on_tip = (_UnitLoad(kind, marker, direction) for marker in markers)
        if is_applied or on_tail.marker is bodies.zero:
            return [on_tip]
        return [on_tail._replace(sign=-1.0), on_tip]

    def _in_world(self, at: Marker, vector: Vectors) -> Any:
        return np.array(xyz(vector)) if at.body == GROUND else self.readings.turned(at, vector)

    def _add_load(self, unit: _UnitLoad, along: Measure, function: MotionFunction | None) -> Setter:
        name, turns = _SIZES[unit.kind], callable(unit.direction)
        place = {"markerNumber": unit.marker} | ({"bodyFixed": True} if unit.is_local else {})
        if function is None and not turns:
            load = self._mbs.AddLoad(unit.kind(**place))
            vector = unit.sign * unit.direction
            return lambda effort: self._mbs.SetLoadParameter(load, name, effort * vector)
        size = None if function is None else self.readings.function(function)
        asked = _AskedLoad(unit, size)
        load = unit.kind(**place, **{f"{name}UserFunction": asked.__call__})
        read = [sensor.measure for sensor in function.sensors.values()] if function else []
        self.following.append((self._mbs.AddLoad(load), [along, *read]))
        return partial(setattr, asked, "factor")


class _AskedLoad:
    """A load whose size or direction follows the motion, so that Exudyn asks for it."""

    def __init__(self, unit: _UnitLoad, size: Reading | None) -> None:
        self._unit, self._size, self.factor = unit, size, 0.0

    def __call__(self, *_: Any) -> Any:
        direction, effort = self._unit.direction, self._unit.sign * self.factor
        if effort and self._size:
            effort *= self._size()
        return effort * (direction() if callable(direction) else direction)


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
