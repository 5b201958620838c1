"""Gears, racks, belts and couplers, in the plane and in space. Each holds one sum of measures.

For wheels that sum is the slip at the pitch point, as their carrier sees it. Its multiplier is then
the tangential force, and reaches the bearings like any other reaction.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from mechbridge.arrays import Vector, Vectors, cross, dot, rotor
from mechbridge.geometry.measures import (
    Displacement,
    Marker,
    Measure,
    QuasiAngle,
    RelativeAngle,
    Twist,
)
from mechbridge.geometry.rotation import normals
from mechbridge.geometry.sums import Sum, Term
from mechbridge.model.cam_types import CAM_KEYS, cam
from mechbridge.model.carriers import seats, wheel_axes
from mechbridge.model.entry import Abandoned, Entry
from mechbridge.model.keys import Keys, Types
from mechbridge.model.parts import Gearing, Joint, Row, Separation, Wheel
from mechbridge.model.read_axes import ROUNDED, read_axis, require_square
from mechbridge.model.references import Parts
from mechbridge.model.sensors import sensor_named, sensors_of
from mechbridge.model.sliding_lines import read_along
from mechbridge.units import Quantity

# They are read after the other joints, on which they depend.
COUPLING_TYPES = Types[Callable[[Entry, Parts], Joint]]()
COUPLING_TYPES.define("cam", CAM_KEYS)(cam)

_USUAL_PRESSURE_ANGLE = math.radians(20)
_TOOTHED = {"pressure_angle": "number", "axis": "axis"}


@COUPLING_TYPES.define(
    "gear",
    Keys({"between": "markers", "teeth": "pair"}, _TOOTHED | {"internal": "flag", "axes": "axes"}),
)
def _gear(entry: Entry, parts: Parts) -> Joint:
    """Spur gears, or where their axes meet, bevel gears."""
    teeth, internal = _pair(entry, "teeth", 1.0), entry.flag("internal")
    if internal and teeth[0] <= teeth[1]:
        entry.abandon("teeth", "the ring comes first, and has more teeth than the gear inside it.")
    angle = _pressure_angle(entry, _USUAL_PRESSURE_ANGLE)
    first, second = _wheels(entry, parts)
    ratio = teeth[1] / teeth[0] * (1 if internal else -1)
    if abs(cross(first.axis, second.axis)) > ROUNDED:
        first, second, across, apart = _on_cones(entry, parts, first, second, ratio)
    else:
        first, second, distance, apart = _side_by_side(entry, parts, first, second)
        radius, across = distance / (1 - ratio), _across(first.axis, apart)
        first, second = replace(first, radius=radius), replace(second, radius=ratio * radius)
    flank = Separation(_parting(first, second, apart), math.tan(angle) * (-1 if internal else 1))
    return _meshing(entry, parts, Gearing((first, second), across, angle), 1.0, flank)


@COUPLING_TYPES.define(
    "belt", Keys({"between": "markers", "radii": "pair"}, {"crossed": "flag", "axis": "axis"})
)
def _belt(entry: Entry, parts: Parts) -> Joint:
    """Only the taut strand pulls. Which one that is decides the sign of its part across."""
    radii, crossed = _pair(entry, "radii", Quantity.LENGTH), entry.flag("crossed")
    first, second = _wheels(entry, parts)
    if abs(cross(first.axis, second.axis)) > ROUNDED:
        entry.abandon("between", "the pulleys' axes are not parallel. Use a coupler.")
    first, second, distance, apart = _side_by_side(entry, parts, first, second)
    first = replace(first, radius=radii[0])
    second = replace(second, radius=-radii[1] if crossed else radii[1])
    sine = (first.radius - second.radius) / distance
    if abs(sine) >= 1:
        shown_distance = entry.reading.units.show(distance, Quantity.LENGTH)
        entry.abandon("radii", f"no belt fits these pulleys, with centres {shown_distance} apart.")
    pull = Separation(_parting(first, second, apart), -math.sqrt(1 - sine**2))
    return _meshing(entry, parts, Gearing((first, second), _across(first.axis, apart)), sine, pull)


@COUPLING_TYPES.define("rack", Keys({"between": "markers", "along": "along_or_axis"}, _TOOTHED))
def _rack(entry: Entry, parts: Parts) -> Joint:
    """A wheel rolls on a line of the first body."""
    line, centre = parts.between(entry)
    (axis,), along = wheel_axes(entry, parts, (centre,)), _pitch_line(entry, parts, line)
    if entry.reading.spatial:
        require_square(entry, "along", axis, along, " One is the wheel's, and one the rack's.")
        along = cross(cross(axis, along), axis).unit
    height = Displacement(line, centre, _across(axis, along))
    radius = _held_value(parts, height)
    if abs(radius) <= 1e-9 * parts.size:
        entry.abandon("between", f"{centre.point} lies on the pitch line, so there is no radius.")
    rolls = any(
        joint.type == "slot" and {at.body for at in joint.markers} == {line.body, centre.body}
        for joint in parts.joints.values()
    )
    angle = _pressure_angle(entry, 0.0 if rolls else _USUAL_PRESSURE_ANGLE)
    wheel = Wheel(centre, line, axis, radius)
    slip = Sum((Term(1.0, Displacement(line, centre, along)), Term(radius, _turn(entry, wheel))))
    flank = Separation(Sum((Term(1.0, height),)), math.copysign(math.tan(angle), radius))
    rows, gearing = (Row(entry.name, "slip", slip, 0.0, flank),), Gearing((wheel,), along, angle)
    return Joint(entry.name, "rack", (line, centre), rows, has_moment=False, gearing=gearing)


@COUPLING_TYPES.define("coupler", Keys({"factors": "factors"}))
def _coupler(entry: Entry, parts: Parts) -> Joint:
    """The sum of each coordinate times its factor is constant. Its effort is that on the first."""
    entry.required("factors", '{ "crank.angle" = 2, "bore.position" = -1 }')
    factors, known = entry.table("factors").flattened(), sensors_of(parts, entry.table(""))
    if len(factors.values) < 2:
        entry.abandon("factors", "a coupler relates two or more coordinates. Add one.")
    terms = []
    for name in factors.values:
        sensor = sensor_named(factors, name, name, known)
        if name.rpartition(".")[2] not in ("angle", "position"):
            factors.abandon(name, "a coupler relates angles, and joints' positions. Name one.")
        if not (factor := factors.number(name, 1 / entry.size(sensor.quantity))):
            factors.abandon(name, "is zero. Give a factor, or leave the coordinate out.")
        terms.append(Term(factor, sensor.measure))
    first, leader = terms[0]
    total = Sum(tuple(Term(weight / first, each) for weight, each in terms), leader.quantity)
    return Joint(entry.name, "coupler", (), (Row(entry.name, "sum", total),))


def in_phase(parts: Parts, joints: Mapping[str, Joint]) -> dict[str, Joint]:
    """With each sum held at its drawn value. That must wait for the drivers' whole turns."""

    def as_drawn(row: Row) -> Row:
        if not isinstance(row.measure, Sum):
            return row
        # A wheel's centre is in its seat, however roughly the two are drawn.
        terms = row.measure.terms[: 2 if row.separation else None]
        return replace(row, value=sum(w * parts.drawn_value(each) for w, each in terms))

    return {
        name: replace(j, rows=tuple(map(as_drawn, j.rows))) if j.type in COUPLING_TYPES.keys else j
        for name, j in joints.items()
    }


def _pair(entry: Entry, key: str, unit: Quantity | float) -> list[float]:
    pair = entry.numbers(key, "[first, second]", unit)
    if any(map(math.isnan, pair)):
        raise Abandoned
    if min(pair) <= 0:
        entry.abandon(key, "expected two numbers above zero.")
    return pair


def _pressure_angle(entry: Entry, default: float) -> float:
    angle = entry.amount("pressure_angle", Quantity.ANGLE, default)
    if angle >= math.pi / 2:
        size = f"{angle / entry.size(Quantity.ANGLE):g}"
        hint = f' For degrees, write "radians({size})".' * (entry.reading.units.angle == "rad")
        entry.abandon("pressure_angle", f"is {size}, but must be below a right angle.{hint}")
    return angle


def _wheels(entry: Entry, parts: Parts) -> tuple[Wheel, Wheel]:
    """As yet without their radii."""
    centres = parts.between(entry)
    axes = wheel_axes(entry, parts, centres)
    first, second = map(Wheel, centres, seats(entry, parts, centres, axes), axes)
    return first, second


def _side_by_side(
    entry: Entry, parts: Parts, first: Wheel, second: Wheel
) -> tuple[Wheel, Wheel, float, Vectors]:
    """Wheels on parallel axes, both in the first's plane; and the way from first to second."""
    span = second.seat.arm - first.seat.arm
    if entry.reading.spatial:
        second = replace(second, axis=second.axis * math.copysign(1, dot(first.axis, second.axis)))
        second = _shifted(second, -dot(span, first.axis))
        span = second.seat.arm - first.seat.arm
    if abs(span) <= 1e-9 * parts.size:
        entry.abandon("between", "the wheels are on one axis, so they cannot mesh. Use a coupler.")
    return first, second, float(abs(span)), span / abs(span)


def _on_cones(
    entry: Entry, parts: Parts, first: Wheel, second: Wheel, ratio: float
) -> tuple[Wheel, Wheel, Vector, Vector]:
    """Bevel gears with their radii, the tangent at the pitch point, and the normal to the cones."""
    span, normal = second.seat.arm - first.seat.arm, cross(first.axis, second.axis)
    show = entry.reading.units.show
    if (miss := abs(dot(span, normal.unit))) > ROUNDED * parts.size:
        message = f"the gears' axes miss each other by {show(miss, Quantity.LENGTH)}"
        entry.abandon("between", f"{message}. For a worm or a hypoid gear, use a coupler.")
    # From the apex to each centre.
    heights = [-dot(cross(span, w.axis), normal) / dot(normal, normal) for w in (second, first)]
    if min(map(abs, heights)) <= ROUNDED * parts.size:
        entry.abandon("between", "names the cones' apex. Name the centre of each pitch circle.")
    a, b = (w.axis * math.copysign(1, h) for w, h in zip((first, second), heights, strict=True))
    # The cones roll on the line of their relative angular velocity.
    line, across = (b - ratio * a).unit, cross(a, b).unit
    pitch = line * (abs(heights[0]) / dot(line, a))
    if abs(off := dot(pitch, b) - abs(heights[1])) > 10 * ROUNDED * abs(pitch):
        entry.abandon(
            "between",
            f"with these teeth the pitch circles do not meet. Move {second.centre.point} along its "
            f"axis by {show(abs(off), Quantity.LENGTH)}, {'from' if off > 0 else 'to'} the apex.",
        )
    radius = float(dot(cross(a, pitch), across))
    first = replace(first, axis=a, radius=radius)
    second = _shifted(replace(second, axis=b, radius=ratio * radius), off)
    return first, second, across, cross(across, pitch.unit)


def _shifted(wheel: Wheel, along: float) -> Wheel:
    centre, seat = (replace(x, arm=x.arm + along * wheel.axis) for x in (wheel.centre, wheel.seat))
    return replace(wheel, centre=centre, seat=seat)


def _across(axis: Vector, line: Vectors) -> Vectors:
    return cross(axis, line) if type(line) is Vector else 1j * line


def _turn(entry: Entry, wheel: Wheel) -> Measure:
    """A wheel's angle in its carrier, with all its turns."""
    carrier, body = Marker(wheel.seat.body), Marker(wheel.centre.body)
    if not entry.reading.spatial:
        return RelativeAngle(carrier, body)
    counter = f"{body.body}@{entry.name}"
    return Twist(carrier, body, wheel.axis, wheel.axis, normals(wheel.axis)[0], counter)


def _travels(first: Wheel, second: Wheel, direction: Vectors, weight: float) -> list[Term]:
    """How far the second wheel's centre has left its seat, less the first's."""
    return [
        Term(sign * weight, Displacement(wheel.seat, wheel.centre, direction))
        for sign, wheel in ((-1, first), (1, second))
    ]


def _parting(first: Wheel, second: Wheel, apart: Vectors) -> Sum:
    """That of the wheels at the pitch point. A bevel gear's thrust there also tilts it."""
    terms = _travels(first, second, apart, 1.0)
    for sign, wheel in ((-1, first), (1, second)) if type(apart) is Vector else ():
        if abs(thrust := dot(apart, wheel.axis)) > 1e-12:
            about = cross(first.axis, second.axis).unit
            tilt = QuasiAngle(wheel.seat, wheel.centre, about)
            terms.append(Term(-sign * thrust * wheel.radius, tilt))
    return Sum(tuple(terms))


def _meshing(
    entry: Entry, parts: Parts, gearing: Gearing, across: float, separation: Separation
) -> Joint:
    """`across` is the part of the force that is square to the line of centres."""
    first, second = gearing.wheels
    if first.seat.body in (first.centre.body, second.centre.body):
        entry.abandon(
            "between",
            f"{first.seat.body} carries both centres, so its own teeth lock the other wheel. "
            "Let a third body carry them.",
        )
    turns = [Term(-first.radius, _turn(entry, first)), Term(second.radius, _turn(entry, second))]
    slip = Sum((*turns, *_travels(first, second, gearing.tangent, across)))
    rows, ends = (Row(entry.name, "slip", slip, 0.0, separation),), parts.between(entry)
    return Joint(entry.name, entry.values["type"], ends, rows, has_moment=False, gearing=gearing)


def _pitch_line(entry: Entry, parts: Parts, line: Marker) -> Vectors:
    """Its direction, in the rack's axes."""
    if entry.reading.spatial:
        return read_axis(entry, "along", entry.required("along", "[1, 0, 0]"), parts.places)
    rack = parts.sketches[line.body]
    angle, is_drawn = read_along(entry, rack, parts)
    return rotor(angle - (rack.angle or 0.0) * is_drawn)


def _held_value(parts: Parts, height: Displacement) -> float:
    """As a slot holds it, however roughly the wheel is drawn; or else as drawn."""
    for joint in parts.joints.values():
        for row in joint.rows:
            held = row.measure
            if isinstance(held, Displacement) and held.bodies == height.bodies:
                cosine = float(dot(held.direction, height.direction))
                if held.tip == height.tip and abs(cosine) > 1 - 1e-12:
                    offset = dot(held.tail.arm - height.tail.arm, height.direction)
                    return float(offset) + cosine * row.value
    return parts.drawn_value(height)
