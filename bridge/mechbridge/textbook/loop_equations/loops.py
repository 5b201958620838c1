"""The vector-loop equations of any mechanism, from its joint graph."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from mechbridge.analysis.kinematic_pairs import link_numbers
from mechbridge.arrays import Array, rotor
from mechbridge.errors import InputError, Problem
from mechbridge.geometry.measures import Component, Displacement, Distance, Measure, RelativeAngle
from mechbridge.geometry.motion import BodyMotion
from mechbridge.geometry.sums import terms_of
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import Body, Driver, Joint
from mechbridge.textbook.loop_equations.point_graph import Leg, PointGraph, Span
from mechbridge.textbook.loop_equations.symbolic import Angle, Sum, Symbol, Term
from mechbridge.units import Quantity

Axis: TypeAlias = Literal["x", "y"]
AXES: tuple[Axis, Axis] = ("x", "y")


@dataclass(frozen=True)
class Coordinate:
    """What a symbol stands for. With a driver it is known: the driver's value less `offset`."""

    meaning: str
    drawn: float
    # The result channel that holds it, if there is one.
    channel: str = ""
    driver: Driver | None = None
    offset: float = 0.0


@dataclass(frozen=True)
class Closure:
    """Sums that are zero: a loop's x and y, or a driver's one."""

    title: str
    sums: tuple[Sum, ...]
    is_angular: bool = False


class Loops:
    """A model's coordinates, and the equations among them."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.coordinates: dict[Symbol, Coordinate] = {}
        self._graph = PointGraph()
        self.angles = self._body_angles()
        self._travels: dict[Measure, Symbol] = {}
        carriers: list[Body | Span] = [model.bodies[GROUND], *model.moving, *self._spans()]
        cycles = [cycle for carrier in carriers for cycle in self._graph.add(carrier)]
        self._roots = self._root_points()
        self.closures = [self._loop(i, cycle) for i, cycle in enumerate(cycles, 1)]
        self.closures += [self._coupling(j) for j in model.joints.values() if j.is_higher_pair]
        for driver in model.drivers.values():
            self._drive(driver)

    @property
    def unknowns(self) -> list[Symbol]:
        return [symbol for symbol, meant in self.coordinates.items() if meant.driver is None]

    @property
    def sums(self) -> list[Sum]:
        return [part for closure in self.closures for part in closure.sums]

    def driven(self, t: float) -> dict[Symbol, float]:
        """The known coordinates at `t`, with their rates."""
        values: dict[Symbol, float] = {}
        for symbol, meant in self.coordinates.items():
            if meant.driver:
                value, *rates = meant.driver.motion.jet(t)
                values |= {symbol.rate(i): x for i, x in enumerate((value - meant.offset, *rates))}
        return values

    def place(self, point: str, axis: Axis) -> Sum:
        """A point's x or y, by the shortest way to it from the ground."""
        legs = [] if point in self._roots else self._graph.route(list(self._roots), point) or []
        start = self._roots[legs[0].tail if legs else point][axis]
        return Sum.of([start, *(self._term(leg, axis) for leg in legs)])

    def pose(self, values: Mapping[Symbol, float]) -> Array:
        """In absolute coordinates."""
        motions = {}
        for body in self.model.moving:
            marker, angle = body.marker(next(iter(body.points))), self.angles[body.name]
            place = complex(*(self.place(marker.point, axis).value(values) for axis in AXES))
            centre = place - rotor(angle.value(values)) * marker.arm
            motions[body.name] = BodyMotion.of(centre, 0j, 0j, angle.value(values), 0.0, 0.0)
        return coordinates_of(self.model).of(motions)[0]

    def _body_angles(self) -> dict[str, Angle]:
        """Bodies that joints keep from turning against each other share one symbol."""
        model, numbers = self.model, link_numbers(self.model)
        held = defaultdict(list)
        for joint in model.joints.values():
            if (angle := joint.held_angle) is not None:
                first, second = (end.body for end in joint.markers)
                held[first].append((second, angle))
                held[second].append((first, -angle))
        angles: dict[str, Angle] = {}
        largest_first = sorted(model.moving, key=lambda body: len(body.points) < 2)
        for body in (model.bodies[GROUND], *largest_first):
            if body.name not in angles:
                symbol = Symbol("theta", numbers[body.name]) if body.name != GROUND else None
                angles[body.name] = Angle(symbol)
                reached = [body.name]
                for name in reached:
                    for other, angle in held[name]:
                        if other not in angles:
                            angles[other] = angles[name] + angle
                            reached.append(other)
        for body in model.moving:
            symbol = angles[body.name].symbol
            if symbol and symbol.number == numbers[body.name]:
                meant = Coordinate(f"angle of {body.name}", body.drawn_angle, f"{body.name}.angle")
                self.coordinates[symbol] = meant
        return angles

    def _spans(self) -> Iterator[Span]:
        model = self.model
        for name, joint in model.joints.items():
            if not (name in model.pins or joint.is_higher_pair):
                yield self._joint_span(joint)
        for name, driver in model.drivers.items():
            if isinstance(driver.measure, Distance) and driver.measure not in self._travels:
                length = self._travel(driver.measure, f"length of {name}")
                yield self._free_span(name, driver.measure, length)

    def _joint_span(self, joint: Joint) -> Span:
        (tail, tip), offset = joint.markers, 0j
        points, base = (tail.point, tip.point), self.angles[tail.body]
        if slide := self.model.slides.get(joint.name):
            length = self._travel(slide, f"position of {joint.name}", f"{joint.name}.position")
            return Span(points, length, base + cmath.phase(slide.direction))
        for row in joint.rows:
            if isinstance(row.measure, Distance):
                return self._free_span(joint.name, row.measure, Term(row.value, Quantity.LENGTH))
            if isinstance(row.measure, Displacement):
                offset += row.value * row.measure.direction
        return Span(points, Term(abs(offset), Quantity.LENGTH), base + cmath.phase(offset))

    def _free_span(self, name: str, distance: Distance, length: Term) -> Span:
        """One whose direction is a coordinate of its own."""
        tail, tip = distance.tail.point, distance.tip.point
        drawn = cmath.phase(self.model.drawing[tip] - self.model.drawing[tail])
        angle = self._new("phi", Coordinate(f"direction of {name}, from {tail} to {tip}", drawn))
        return Span((tail, tip), length, Angle(angle))

    def _travel(self, measure: Measure, meaning: str, channel: str = "") -> Term:
        meaning += f", from {measure.tail.point} to {measure.tip.point}"
        drawn = self.model.drawn_value(measure)
        self._travels[measure] = self._new("s", Coordinate(meaning, drawn, channel))
        return Term(1.0, factors=(self._travels[measure],))

    def _root_points(self) -> dict[str, dict[Axis, Term]]:
        """The ground's points, and one point of each part that is not joined to the ground."""
        roots: dict[str, dict[Axis, Term]] = {
            name: {"x": Term(at.real, Quantity.LENGTH), "y": Term(at.imag, Quantity.LENGTH)}
            for name, at in self.model.bodies[GROUND].points.items()
        }
        reached = set(self._graph.spread(list(roots)))
        for name, at in self.model.drawing.items():
            if name not in reached:
                reached |= set(self._graph.spread([name]))
                roots[name] = {}
                for axis, drawn in zip(AXES, (at.real, at.imag), strict=True):
                    meant = Coordinate(f"{axis} of {name}", drawn, f"{name}.{axis}")
                    roots[name][axis] = Term(1.0, factors=(self._new(axis, meant),))
        return roots

    def _loop(self, number: int, cycle: list[Leg]) -> Closure:
        legs = _from_the_ground(cycle, link_numbers(self.model))
        way = " -> ".join([legs[0].tail, *(leg.tip for leg in legs)])
        sums = tuple(Sum.of(self._term(leg, axis) for leg in legs) for axis in AXES)
        return Closure(f"Loop {number}: {way}", sums)

    def _coupling(self, joint: Joint) -> Closure:
        """A linear relation among angles, in which the first has a factor of one."""
        (row,) = joint.rows
        # After the turns of two wheels come their centres' travels, which the pins hold at zero.
        turns = terms_of(row.measure)[: 2 if joint.gearing else None]
        if not all(isinstance(measure, RelativeAngle) for _, measure in turns):
            message = (
                f"the vector loops have no equation for the {joint.type} {joint.name}. "
                'Use "check" for its structure, and "solve --at T" for a pose.'
            )
            raise InputError(Problem(message, self.model.source))
        first = turns[0].weight
        terms = [x for weight, angle in turns for x in self._turning(angle, weight / first)]
        relation = Sum.of([*terms, Term(-row.value / first, Quantity.ANGLE)])
        return Closure(f"{joint.type.capitalize()} {joint.name}", (relation,), is_angular=True)

    def _turning(self, angle: Measure, factor: float) -> list[Term]:
        base, turned = (self.angles[body] for body in angle.bodies)
        signed = ((factor, turned), (-factor, base))
        terms = [Term(sign, factors=(a.symbol,)) for sign, a in signed if a.symbol]
        return [*terms, Term(factor * (turned.offset - base.offset), Quantity.ANGLE)]

    def _drive(self, driver: Driver) -> None:
        """Make the driver's coordinate known; if it is none of ours, add an equation for it."""
        match driver.measure:
            case RelativeAngle(tail, tip):
                measured = Sum.of(self._turning(driver.measure, 1.0))
                letter, meaning = "phi", f"angle of {tip.body} from {tail.body}"
            case Component(_, tip, direction):
                axis = AXES[bool(direction.imag)]
                measured = self.place(tip.point, axis)
                letter, meaning = axis, f"{axis} of {tip.point}"
            case Displacement() | Distance():
                travel = self._travels[driver.measure]
                measured = Sum.single(travel)
                letter, meaning = "s", self.coordinates[travel].meaning
            case _:
                raise TypeError(f"{driver.name} is no planar driver.")
        varying = [term for term in measured.terms if term.factors or term.wave]
        symbol = varying[0].factors[0] if len(varying) == 1 and varying[0].factors else None
        if symbol in self.unknowns and symbol and varying[0] == Term(1.0, factors=(symbol,)):
            offset = sum(term.coefficient for term in measured.terms if term not in varying)
            self.coordinates[symbol] = replace(
                self.coordinates[symbol], driver=driver, offset=offset
            )
            return
        given = self._new(letter, Coordinate(meaning, driver.drawn, driver=driver))
        difference = Sum.of([*measured.terms, Term(-1.0, factors=(given,))])
        title = f"Driver {driver.name}"
        self.closures.append(Closure(title, (difference,), given.is_angular))

    def _new(self, letter: str, meant: Coordinate) -> Symbol:
        symbol = Symbol(letter, 1 + sum(known.letter == letter for known in self.coordinates))
        self.coordinates[symbol] = meant
        return symbol

    def _term(self, leg: Leg, axis: Axis) -> Term:
        carrier = leg.carrier
        if isinstance(carrier, Span):
            sign = 1.0 if leg.tail == carrier.points[0] else -1.0
            length = replace(carrier.length, coefficient=sign * carrier.length.coefficient)
            return _projected(length, carrier.angle, axis)
        span = carrier.points[leg.tip] - carrier.points[leg.tail]
        if carrier.name == GROUND:
            return Term(span.real if axis == "x" else span.imag, Quantity.LENGTH)
        length = Term(abs(span), Quantity.LENGTH)
        return _projected(length, self.angles[carrier.name] + cmath.phase(span), axis)


def free_points(model: Model) -> list[str]:
    """Those in no joint, such as a coupler point or an arm's tip."""
    joined = {end.point for joint in model.joints.values() for end in joint.markers}
    return [
        point
        for point, markers in model.carriers.items()
        if len(markers) == 1 and markers[0].body != GROUND and point not in joined
    ]


def estimate_name(channel: str) -> str:
    return channel.removesuffix(".angle").removesuffix(".position")


def _projected(length: Term, angle: Angle, axis: Axis) -> Term:
    """A vector's component. Half turns go into the sign, so that constant angles stay small."""
    half_turns = round(angle.offset / math.pi - 1e-9)  # A quarter turn is always positive.
    size, angle = length.coefficient * (-1) ** half_turns, angle + -half_turns * math.pi
    if angle.symbol:
        return replace(length, coefficient=size, wave="cos" if axis == "x" else "sin", angle=angle)
    fraction = math.cos(angle.offset) if axis == "x" else math.sin(angle.offset)
    return replace(length, coefficient=size * fraction if abs(fraction) > 1e-15 else 0.0)


def _from_the_ground(cycle: list[Leg], numbers: Mapping[str, int]) -> list[Leg]:
    """The cycle as it is usually written: out along its earliest link, back along the frame."""

    def rank(leg: Leg) -> float:
        return numbers[leg.carrier.name] if isinstance(leg.carrier, Body) else math.inf

    frame = min(range(len(cycle)), key=lambda i: rank(cycle[i]))
    legs = cycle[frame + 1 :] + cycle[: frame + 1]
    if rank(legs[0]) <= rank(legs[-2]):
        return legs
    return [Leg(leg.tip, leg.tail, leg.carrier) for leg in (*legs[-2::-1], legs[-1])]
