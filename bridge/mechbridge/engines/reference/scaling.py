"""The model in units of its own size, speed and force, which is where engines keep their digits."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import assert_never, cast

import numpy as np

from mechbridge.arrays import Array, Vectors, dot, largest_finite
from mechbridge.expression import TimeFunction, substituted
from mechbridge.expression.tree import TIME, Node
from mechbridge.geometry.measures import WORLD, CamContact, Component, Marker, Measure, Thread
from mechbridge.geometry.motion import Motions, is_angular
from mechbridge.geometry.sums import Sum, Term
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.loads import given
from mechbridge.model import GROUND, Model
from mechbridge.model.laws import (
    Applied,
    Friction,
    MotionFunction,
    Resistance,
    Size,
    SpringDamper,
    motion_functions_of,
)
from mechbridge.model.parts import Body, Driver, ForceElement, Joint, Row, Run, Stop, Wheel
from mechbridge.units import Quantity

# In radians or sizes: how far from the drawing a load that follows the motion is tried.
_NEARBY = 0.2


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
        rate = max(1 / model.run.duration, *_rates(model), 0.0)
        force = max(mass * abs(model.run.gravity), *_load_sizes(model, rate))
        if free and mass:
            rate = max(rate, math.sqrt(force / (mass * model.size)))
        force = max(force, mass * model.size * rate**2) or 1.0
        length, time, force = (2.0 ** round(math.log2(x)) for x in (model.size, 1 / rate, force))
        return cls(model.middle, length, time, force, model.rounding / length)

    def unit(self, measure: Measure | Sum) -> float:
        return 1.0 if measure.quantity is Quantity.ANGLE else self.length

    def effort(self, measure: Measure | Sum) -> float:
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
            stops=tuple(map(self._stop, model.stops)),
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

    def _measure(self, measure: Measure) -> Measure:
        measure = measure.moved(self._marker)
        if isinstance(measure, Thread):
            return replace(measure, lead=measure.lead / self.length)
        if isinstance(measure, CamContact):
            return replace(measure, profile=measure.profile.scaled(1 / self.length))
        return measure

    def _zero(self, measure: Measure) -> float:
        """A measure's value where the scaled one is zero."""
        from_origin = isinstance(measure, Component) and measure.tail == WORLD
        return float(dot(cast(Component, measure).direction, self.origin)) if from_origin else 0.0

    def _sum(self, total: Sum) -> Sum:
        unit = self.unit(total)
        terms = (Term(w * self.unit(each) / unit, self._measure(each)) for w, each in total.terms)
        return replace(total, terms=tuple(terms))

    def _row(self, row: Row) -> Row:
        measure, separation = row.measure, row.separation
        return replace(
            row,
            measure=self._sum(measure) if isinstance(measure, Sum) else self._measure(measure),
            value=row.value / self.unit(measure),
            separation=separation and replace(separation, measure=self._sum(separation.measure)),
        )

    def _joint(self, joint: Joint) -> Joint:
        gearing = joint.gearing
        return replace(
            joint,
            markers=tuple(map(self._marker, joint.markers)),
            rows=tuple(map(self._row, joint.rows)),
            coordinates={name: self._measure(m) for name, m in joint.coordinates.items()},
            guide=joint.guide and self._measure(joint.guide),
            gearing=gearing and replace(gearing, wheels=tuple(map(self._wheel, gearing.wheels))),
        )

    def _wheel(self, wheel: Wheel) -> Wheel:
        centre, seat = self._marker(wheel.centre), self._marker(wheel.seat)
        return Wheel(centre, seat, wheel.axis, wheel.radius / self.length)

    def _stop(self, stop: Stop) -> Stop:
        zero, unit = self._zero(stop.measure), self.unit(stop.measure)
        low, high = ((limit - zero) / unit for limit in (stop.low, stop.high))
        return replace(stop, measure=self._measure(stop.measure), low=low, high=high)

    def _driver(self, driver: Driver) -> Driver:
        measure, unit, zero = driver.measure, self.unit(driver.measure), self._zero(driver.measure)
        motion = TimeFunction((substituted(driver.motion.tree, self._clock) - zero) / unit)
        return Driver(driver.name, self._measure(measure), motion, (driver.drawn - zero) / unit)

    def _force_element(self, element: ForceElement) -> ForceElement:
        law, unit, effort = element.law, self.unit(element.measure), self.effort(element.measure)
        match law:
            case Applied() | Resistance():
                law = replace(law, size=self._size(law.size, effort))
            case Friction(joint, factor, length):
                law = Friction(joint, factor * self.force / effort, length / self.length)
            case SpringDamper(stiffness, damping, free, actuator):
                rates = stiffness * unit / effort, damping * unit / (effort * self.time)
                actuator = None if actuator is None else self._size(actuator, effort)
                law = SpringDamper(*rates, free / unit, actuator)
            case _:
                assert_never(law)
        return replace(element, measure=self._measure(element.measure), law=law)

    @property
    def _clock(self) -> dict[Node, Node]:
        return {TIME: TIME * self.time}

    def _size(self, size: Size, effort: float) -> Size:
        if isinstance(size, TimeFunction):
            return TimeFunction(substituted(size.tree, self._clock) / effort)
        in_si, sensors = self._clock, {}
        for x, sensor in size.sensors.items():
            measure, unit = sensor.measure, self.unit(sensor.measure)
            in_si[x] = x * (unit / self.time) if sensor.order else x * unit + self._zero(measure)
            sensors[x] = replace(sensor, measure=self._measure(measure))
        return MotionFunction(substituted(size.tree, in_si) / effort, sensors)


def _rates(model: Model) -> list[float]:
    """How fast the drivers and start velocities move things, in radians or sizes a second."""
    rates = [abs(v) / (1 if is_angular(n) else model.size) for n, v in model.initial.items()]
    for driver in model.drivers.values():
        fastest = np.abs(driver.motion.jet(model.resolving_times)[1]).max()
        rates.append(fastest / model.scale_of(driver.quantity))
    return rates


def _load_sizes(model: Model, rate: float) -> list[float]:
    """Roughly the force that each load can give, where things move at about this rate."""
    times = np.linspace(model.run.start, model.run.end, 97)
    coordinates, sizes = coordinates_of(model), [0.0]
    drawn = coordinates.seen_from_origin(coordinates.drawn())
    for element in model.force_elements:
        law, unit = element.law, model.scale_of(element.measure.quantity)
        with np.errstate(all="ignore"):
            efforts = [largest_finite(np.atleast_1d(given(element, times, drawn)))]
            efforts += [
                _typical(model, function, times, drawn, rate)
                for function in motion_functions_of(law)
            ]
        if isinstance(law, SpringDamper):
            efforts.append(abs(law.stiffness) * unit)
        sizes += [effort * unit / model.size for effort in efforts]
    return sizes


def _typical(
    model: Model, function: MotionFunction, times: Array, drawn: Motions, rate: float
) -> float:
    """A drag or a nonlinear spring gives nothing as drawn. A median is blind to nearby poles."""
    random, read = np.random.default_rng(0), {}
    for x, sensor in function.sensors.items():
        spread = model.scale_of(sensor.measure.quantity) * (rate if sensor.order else _NEARBY)
        read[x] = sensor.read(drawn) + spread * random.uniform(-1, 1, times.size)
    sizes = np.abs(function.evaluate({TIME: times, **read}))
    return float(np.median(np.nan_to_num(sizes, posinf=0.0)))
