"""What every method starts from: the motion, the known loads, and a symbol for each reaction."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from mechbridge.analysis.kinematic_pairs import Pair, groups, joints, link_numbers
from mechbridge.arrays import cross
from mechbridge.errors import InputError, Problem
from mechbridge.geometry.measures import (
    Component,
    Distance,
    Marker,
    Measure,
    Measurement,
    RelativeAngle,
)
from mechbridge.geometry.motion import Action
from mechbridge.mechanics.friction import frictions
from mechbridge.mechanics.loads import actions_of, effort
from mechbridge.mechanics.reactions import Reactions, transmitted_name
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import Driver, Joint
from mechbridge.results import Results
from mechbridge.textbook.force_methods.higher_pairs import unit_effects
from mechbridge.textbook.instant import motions_of
from mechbridge.units import Quantity


@dataclass(frozen=True)
class Wrench:
    """A force at a place, both in world axes, and a couple, on one body."""

    body: str
    force: complex = 0j
    place: complex = 0j
    couple: float = 0.0
    name: str = ""


@dataclass(frozen=True, eq=False)
class Unknown:
    """One number to be found. `effects` is what one unit of it does to the bodies."""

    symbol: str
    quantity: Quantity
    effects: tuple[Wrench, ...]


class Situation:
    """A mechanism at one instant, of which `solved` is the engine's solution."""

    def __init__(self, model: Model, solved: Results, *, static: bool) -> None:
        self.model, self.time, self.static = model, float(solved.t[0]), static
        self.motions, self._solved = motions_of(model, solved), solved
        # The efforts of friction and stops, which are no known loads until the reactions are.
        self.borrowed = dict(self._borrowed())
        self.numbers = link_numbers(model)
        self.groups = groups(model)
        stage = {body: i for i, group in enumerate(self.groups or ()) for body in group.bodies}
        self.joints, self.loose_drivers = joints(model, {GROUND: -1} | stage if stage else None)
        self.applied = list(self._applied())
        self.inertia = [] if static else list(self._inertia())
        self._joints_between = Counter(frozenset(joint.bodies) for joint in self.joints)
        drivers = {driver.name: driver for driver in (*model.drivers.values(), *self.loose_drivers)}
        self.efforts = {
            name: self._effort(i, driver) for i, (name, driver) in enumerate(drivers.items(), 1)
        }
        self.reactions = {joint: self._reaction(joint) for joint in self.joints}
        self.unknowns = [u for each in self.reactions.values() for u in each]
        higher = (joint for joint in model.joints.values() if joint.is_higher_pair)
        self.transmitted = {joint.name: self._transmitted(joint) for joint in higher}
        self.unknowns += [*self.transmitted.values(), *self.efforts.values()]

    def place(self, marker: Marker) -> complex:
        """Where a point is. All the bodies at a pin give the very same answer."""
        first = self.model.carriers[marker.point][0]
        return complex(self.motions[first.body].position_at(first.arm))

    def line(self, measure: Measure) -> complex:
        """The direction in which a length grows."""
        return complex(Measurement.of(measure, self.motions).gradient.force)

    def carried_by(self, joint: Pair) -> tuple[Unknown, ...]:
        """The joint's reaction, with the effort of the driver that works it."""
        return self.reactions[joint] + ((self.efforts[joint.driver.name],) if joint.driver else ())

    def subscript(self, joint: Pair, on: str) -> str:
        """The "12" of F12, which is the force of link 1 on link 2."""
        by = joint.bodies[0] if on == joint.bodies[1] else joint.bodies[1]
        comma = "," if len(self.numbers) > 10 else ""
        which = f"({joint.name})" if self._joints_between[frozenset(joint.bodies)] > 1 else ""
        return f"{self.numbers[by]}{comma}{self.numbers[on]}{which}"

    def moved_drivers(self) -> Iterator[tuple[Driver, str]]:
        """Those that the equations put on their pin's owner, each with the body it truly pushes."""
        for driver in self.loose_drivers:
            if driver != (given := self.model.drivers[driver.name]):
                yield driver, given.measure.tip.body

    def as_reactions(self, values: Mapping[Unknown, float]) -> Reactions:
        found = Reactions(efforts={name: values[u] for name, u in self.efforts.items()})
        for pair, unknowns in self.reactions.items():
            for unknown in unknowns:
                value, unit = values[unknown], unknown.effects[0]
                found.add_force(pair.name, pair.bodies, value * unit.force)
                found.add_moment(pair.name, pair.bodies, value * unit.couple)
        found.loads |= self.borrowed
        for name, unknown in self.transmitted.items():
            found.transmitted[name] = value = values[unknown]
            if ends := self.model.joints[name].markers:
                bodies, unit = (ends[0].body, ends[1].body), unknown.effects[0]
                found.add_force(name, bodies, value * unit.force)
                lever = unit.place - self.place(ends[1])
                found.add_moment(name, bodies, value * cross(lever, unit.force))
        for driver, pushed in self.moved_drivers():
            at, push = driver.measure.tip, found.efforts[driver.name] * self.line(driver.measure)
            found.add_force(at.point, (pushed, at.body), push)
        return found

    def _applied(self) -> Iterator[Wrench]:
        model = self.model
        for body in model.moving:
            if weight := body.mass * model.run.gravity:
                yield Wrench(body.name, weight, self.motions[body.name].position, name="weight")
        loads: dict[tuple[str, str], Wrench] = {}
        for name, pair in self._actions():
            for action in pair:
                # The components of one load act at one place.
                key = name, action.body
                force = complex(action.force) + (loads[key].force if key in loads else 0)
                place = complex(self.motions[action.body].position + action.lever)
                loads[key] = Wrench(action.body, force, place, float(action.couple), name)
        yield from (wrench for wrench in loads.values() if wrench.body != GROUND)

    def _actions(self) -> Iterator[tuple[str, tuple[Action, ...]]]:
        model, motions = self.model, self.motions
        for element in model.force_elements:
            if (size := self.borrowed.get(element.name)) is None:
                size = effort(model, element, self.time, motions, static=self.static)
            yield element.load, actions_of(model, element, size, motions)
        for stop in (stop for stop in model.stops if stop.name in self.borrowed):
            yield stop.name, Measurement.of(stop.measure, motions).actions(self.borrowed[stop.name])

    def _borrowed(self) -> Iterator[tuple[str, float]]:
        for element in frictions(self.model):
            kind = "torque" if element.measure.quantity is Quantity.ANGLE else "force"
            yield element.name, self._engines(f"{element.name}.{kind}")
        for stop in self.model.stops:
            value = Measurement.of(stop.measure, self.motions).value
            if size := self._engines(f"{stop.name}.force"):
                yield stop.name, size if value - stop.low < stop.high - value else -size

    def _engines(self, channel: str) -> float:
        if channel in self._solved and math.isfinite(value := self._solved[channel][0]):
            return float(value)
        message = f"the methods need {channel}, which is undetermined here. Use solve."
        raise InputError(Problem(message, self.model.source))

    def _transmitted(self, joint: Joint) -> Unknown:
        (row,) = joint.rows
        sense = self._engines(transmitted_name(joint)) if row.separation else 0.0
        effects = tuple(Wrench(*each) for each in unit_effects(joint, self.motions, sense))
        return Unknown(f"Q({joint.name})", row.measure.quantity.effort, effects)

    def _inertia(self) -> Iterator[Wrench]:
        for body in self.model.moving:
            motion = self.motions[body.name]
            if body.mass or body.inertia:
                force, couple = -body.mass * motion.acceleration, -body.inertia * motion.alpha
                yield Wrench(body.name, force, motion.position, couple, "inertia")

    def _reaction(self, pair: Pair) -> tuple[Unknown, ...]:
        ij, ends = self.subscript(pair, pair.second.body), (pair.first, pair.second)
        unknowns: dict[str, Measure]
        if pair.distance:
            unknowns = {f"F{ij}": pair.distance}
        elif pair.slide:
            unknowns = {f"N{ij}": replace(pair.slide, direction=1j * pair.slide.direction)}
        else:
            unknowns = {f"F{ij}x": Component(*ends, 1 + 0j), f"F{ij}y": Component(*ends, 1j)}
        if pair.has_couple:
            unknowns[f"M{ij}"] = RelativeAngle(*ends)
        return tuple(self._unknown(*each) for each in unknowns.items())

    def _effort(self, number: int, driver: Driver) -> Unknown:
        letter = "T" if driver.quantity is Quantity.ANGLE else "P"
        return self._unknown(f"{letter}{number}", driver.measure)

    def _unknown(self, symbol: str, measure: Measure) -> Unknown:
        """What the measure's first body does to the second along it, with its reaction."""
        force, couple, _ = Measurement.of(measure, self.motions).gradient
        place = self.place(measure.tip) if force else 0j
        back = self.place(measure.tail) if isinstance(measure, Distance) else place
        effects = (
            Wrench(measure.tip.body, complex(force), place, couple),
            Wrench(measure.tail.body, -complex(force), back, -couple),
        )
        return Unknown(symbol, measure.quantity.effort, effects)
