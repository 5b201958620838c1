"""Chrono's elements for gears, racks, belts, couplers and cams.

Its own gear is exact for spur gears only, and its pulley link knows no taut strand and no crossed
belt. So bevel gears and belts are mates that are aimed along their line of action, like cams.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from mechbridge.arrays import ZERO, Vector, cross, dot
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.description import Frame, axes_along, in_space
from mechbridge.engines.chrono.gauging import Gauges, frames_of
from mechbridge.engines.chrono.joint_links import is_coupling
from mechbridge.errors import listing
from mechbridge.geometry.measures import Displacement, QuasiAngle
from mechbridge.geometry.rotation import normals
from mechbridge.geometry.sums import Sum, Term, terms_of
from mechbridge.model import Model
from mechbridge.model.parts import Gearing, Joint, Row, Separation, Wheel


def couplings(
    model: Model, dropped: Mapping[int, str], gauges: Gauges, nominal_mass: float
) -> Iterator[ch.Coupling]:
    for i, row in enumerate(model.rows):
        if i in dropped or not is_coupling(row):
            continue
        name, joint, rows = row.owner, model.joints[row.owner], (i,)
        if not isinstance(row.measure, Sum):
            ends = frames_of(row.measure)
            yield ch.Cam(
                name, *ends, gauges.add(name, row.measure), row.value, row.restitution, rows
            )
        elif joint.gearing is None:
            terms = _gauged(name, row.measure.terms, gauges)
            yield ch.Coupler(name, terms, row.value, nominal_mass, rows)
        elif joint.type == "rack":
            yield _rack(row, joint.gearing, gauges, rows)
        elif _is_spur(joint):
            yield _gear(row, joint.gearing, gauges, rows)
        else:
            yield _mesh(row, joint.gearing, joint.type == "belt", gauges, rows)


def stand_ins(model: Model) -> Iterator[str]:
    """The parts of these elements that are our work and not Chrono's."""
    parts = defaultdict(list)
    for name, joint in model.joints.items():
        if joint.contact:
            parts["the contact point"].append(name)
        elif joint.type in ("rack", "coupler"):
            parts["the phase"].append(name)
        elif joint.gearing and not _is_spur(joint):
            parts["the phase and the line of action"].append(name)
    return (f"{part} of {listing(names)}" for part, names in parts.items())


def _is_spur(joint: Joint) -> bool:
    if joint.type != "gear" or joint.gearing is None:
        return False
    first, second = joint.gearing.wheels
    return bool(abs(cross(first.axis, second.axis)) < 1e-12)


def _gauged(name: str, terms: Iterable[Term], gauges: Gauges) -> ch.Terms:
    return tuple((w, gauges.add(f"{name}.{i}", each)) for i, (w, each) in enumerate(terms, 1))


def _gear(row: Row, gearing: Gearing, gauges: Gauges, rows: tuple[int, ...]) -> ch.Gear:
    """Chrono takes the ring second, so the wheels change places."""
    (other, own), turns = gearing.wheels, terms_of(row.measure)[1::-1]
    first, second = (gauges.made(row.owner, angle) for _, angle in turns)
    line = in_space(other.seat.arm - own.seat.arm).unit

    def frame(wheel: Wheel, angle: float) -> Frame:
        x = math.cos(angle) * line - math.sin(angle) * cross(wheel.axis, line)
        return Frame.at(wheel.centre, axes_along(wheel.axis, x))

    ends = frame(own, first.start), frame(other, second.start)
    ratio, angle = -own.radius / other.radius, gearing.pressure_angle
    phase = row.value / own.radius - first.start - second.start / ratio
    return ch.Gear(row.owner, *ends, ratio, angle, phase, (first, second), -math.cos(angle), rows)


def _rack(row: Row, gearing: Gearing, gauges: Gauges, rows: tuple[int, ...]) -> ch.Rack:
    (wheel,), angle = gearing.wheels, gearing.pressure_angle
    axes = axes_along(wheel.axis * math.copysign(1, wheel.radius), in_space(gearing.tangent))
    ends = Frame.at(wheel.centre, axes), Frame.at(wheel.seat, axes)
    terms = _gauged(row.owner, terms_of(row.measure), gauges)
    return ch.Rack(
        row.owner, *ends, abs(wheel.radius), angle, terms, row.value, math.cos(angle), rows
    )


def _mesh(
    row: Row, gearing: Gearing, is_belt: bool, gauges: Gauges, rows: tuple[int, ...]
) -> ch.Mesh:
    """Without its separation a belt's row may be no force at all, so one strand serves instead."""
    (other, own), apart = gearing.wheels, row.separation
    parting = list(_parting(apart, gearing)) if apart else []

    def sided(side: int) -> list[Term]:
        return [*terms_of(row.measure), *(Term(side * w, each) for w, each in parting if side)]

    sides = [sided(side) for side in (1, -1, int(is_belt))]
    lines, sizes = zip(*(_line(own, terms) for terms in sides), strict=True)
    sums = tuple(
        (_gauged(row.owner, (Term(w / size, x) for w, x in terms), gauges), row.value / size)
        for terms, size in zip(sides, sizes, strict=True)
    )
    ends = Frame.at(own.centre), Frame.at(other.centre)
    return ch.Mesh(row.owner, *ends, lines, sums, 1 / sizes[0], rows)


def _parting(apart: Separation, gearing: Gearing) -> Iterator[Term]:
    """A turning wheel's tilt is no angle that a gauge can read. Two points of its axis show it."""
    for weight, each in apart.measure.terms:
        if not isinstance(each, QuasiAngle):
            yield Term(apart.ratio * weight, each)
            continue
        wheel = next(wheel for wheel in gearing.wheels if wheel.centre == each.tip)
        for side in (1, -1):
            shift = side * wheel.radius / 2 * wheel.axis
            seat, centre = (replace(at, arm=at.arm + shift) for at in (wheel.seat, wheel.centre))
            travel = Displacement(seat, centre, cross(each.direction, wheel.axis))
            yield Term(side * apart.ratio * weight / wheel.radius, travel)


def _line(wheel: Wheel, terms: Iterable[Term]) -> tuple[Frame, float]:
    """The one force that these terms exert on a wheel: its line in the carrier, and its size."""
    force: Vector = ZERO
    moment: Vector = ZERO
    for weight, each in (term for term in terms if term.measure.tip.body == wheel.centre.body):
        if isinstance(each, Displacement):
            push = weight * in_space(each.direction)
            force += push
            moment += cross(in_space(each.tail.arm - wheel.seat.arm), push)
        else:
            moment += weight * wheel.axis
    origin = in_space(wheel.seat.arm) + cross(force, moment) / dot(force, force)
    return Frame(wheel.seat.body, origin, (force.unit, *normals(force.unit))), float(abs(force))
