"""The model in units of its own size, speed and force, which is where engines keep their digits."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import assert_never

import numpy as np

from mechbridge.arrays import Vectors, dot
from mechbridge.expression import TimeFunction
from mechbridge.expression.tree import TIME, Node
from mechbridge.geometry.measures import WORLD, Component, Marker, Measure, Thread
from mechbridge.geometry.motion import is_angular
from mechbridge.model import GROUND, Model
from mechbridge.model.laws import Applied, Resistance, SpringDamper, functions_of
from mechbridge.model.parts import Body, Driver, ForceElement, Joint, Row, Run
from mechbridge.units import Quantity


@dataclass(frozen=True)
class Scale:
    """The units are powers of two, so that changing to them and back rounds nothing."""

    origin: Vectors
    length: float
    time: float
    force: float
    # How far the rounding of the model's coordinates may have changed a dimension, in `length`s.
    rounding: float

    @classmethod
    def of(cls, model: Model, *, free: bool) -> Scale:
        mass = max(body.mass + abs(body.inertia) / model.size**2 for body in model.moving)
        force = max(mass * abs(model.run.gravity), *_load_sizes(model))
        rate = max(1 / model.run.duration, *_rates(model), 0.0)
        if free and mass:
            rate = max(rate, math.sqrt(force / (mass * model.size)))
        force = max(force, mass * model.size * rate**2) or 1.0
        length, time, force = (2.0 ** round(math.log2(x)) for x in (model.size, 1 / rate, force))
        return cls(model.middle, length, time, force, model.rounding / length)

    def unit(self, measure: Measure) -> float:
        return 1.0 if measure.quantity is Quantity.ANGLE else self.length

    def effort(self, measure: Measure) -> float:
        """The unit of the force or torque along a measure."""
        return self.force * self.length / self.unit(measure)

    def model(self, model: Model) -> Model:
        run = model.run
        gravity = run.gravity * self.time**2 / self.length
        return replace(
            model,
            drawing={name: self._place(place) for name, place in model.drawing.items()},
            size=model.size / self.length,
            bodies={name: self._body(body) for name, body in model.bodies.items()},
            joints={name: self._joint(joint) for name, joint in model.joints.items()},
            drivers={name: self._driver(driver) for name, driver in model.drivers.items()},
            force_elements=tuple(map(self._force_element, model.force_elements)),
            run=Run(run.start / self.time, run.end / self.time, run.steps, gravity),
            initial={},
            holds=tuple(map(self._row, model.holds)),
            resolving_times=model.resolving_times / self.time,
        )

    def _place(self, place: Vectors) -> Vectors:
        return (place - self.origin) / self.length

    def _body(self, body: Body) -> Body:
        if body.name == GROUND:
            return replace(body, points={n: self._place(p) for n, p in body.points.items()})
        mass = self.force * self.time**2 / self.length
        return Body(
            body.name,
            {name: point / self.length for name, point in body.points.items()},
            body.center / self.length,
            self._place(body.drawn_center),
            body.drawn_angle,
            body.mass / mass,
            body.inertia / (mass * self.length**2),
        )

    def _marker(self, at: Marker) -> Marker:
        """The world's origin moves to `origin`, so that no marker is far off."""
        if at == WORLD:
            return at
        return replace(at, arm=self._place(at.arm) if at.body == GROUND else at.arm / self.length)

    def _row(self, row: Row) -> Row:
        measure = row.measure.moved(self._marker)
        if isinstance(measure, Thread):
            measure = replace(measure, lead=measure.lead / self.length)
        return replace(row, measure=measure, value=row.value / self.unit(measure))

    def _joint(self, joint: Joint) -> Joint:
        return replace(
            joint,
            markers=tuple(map(self._marker, joint.markers)),
            rows=tuple(map(self._row, joint.rows)),
            coordinates={name: m.moved(self._marker) for name, m in joint.coordinates.items()},
        )

    def _driver(self, driver: Driver) -> Driver:
        measure, unit, zero = driver.measure, self.unit(driver.measure), 0.0
        if isinstance(measure, Component) and measure.tail == WORLD:
            zero = dot(measure.direction, self.origin)
        motion, drawn = self._function(driver.motion, unit, zero), (driver.drawn - zero) / unit
        return Driver(driver.name, measure.moved(self._marker), motion, drawn)

    def _force_element(self, element: ForceElement) -> ForceElement:
        law, unit, effort = element.law, self.unit(element.measure), self.effort(element.measure)
        match law:
            case Applied() | Resistance():
                law = replace(law, size=self._function(law.size, effort))
            case SpringDamper(stiffness, damping, free, actuator):
                rates = stiffness * unit / effort, damping * unit / (effort * self.time)
                actuator = None if actuator is None else self._function(actuator, effort)
                law = SpringDamper(*rates, free / unit, actuator)
            case _:
                assert_never(law)
        return replace(element, measure=element.measure.moved(self._marker), law=law)

    def _function(self, function: TimeFunction, unit: float, zero: float = 0.0) -> TimeFunction:
        copies: dict[Node, Node] = {}
        for node in function.nodes:
            arguments = tuple(copies[argument] for argument in node.arguments)
            copies[node] = TIME * self.time if node is TIME else replace(node, arguments=arguments)
        return TimeFunction((copies[function.tree] - zero) / unit)


def _rates(model: Model) -> list[float]:
    """How fast the drivers and start velocities move things, in radians or sizes a second."""
    rates = [abs(v) / (1 if is_angular(n) else model.size) for n, v in model.initial.items()]
    for driver in model.drivers.values():
        fastest = np.abs(driver.motion.jet(model.resolving_times)[1]).max()
        rates.append(fastest / model.scale_of(driver.quantity))
    return rates


def _load_sizes(model: Model) -> list[float]:
    """Roughly the force that each load can give."""
    times = np.linspace(model.run.start, model.run.end, 97)
    sizes = [0.0]
    for element in model.force_elements:
        law, unit = element.law, model.scale_of(element.measure.quantity)
        efforts = [np.abs(function(times)).max() for function in functions_of(law).values()]
        if isinstance(law, SpringDamper):
            efforts.append(abs(law.stiffness) * unit)
        sizes += [effort * unit / model.size for effort in efforts]
    return sizes
