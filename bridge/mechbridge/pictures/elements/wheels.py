"""Gears and pulleys as their pitch circles or cones, racks as their pitch lines, and belts."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mechbridge.arrays import ComplexArray, cross, dot, rotor
from mechbridge.geometry.measures import Marker
from mechbridge.geometry.rotation import normals
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import Gearing, Joint, Wheel
from mechbridge.pictures import style
from mechbridge.pictures.elements.pieces import CIRCLE, Band, Plane, Poses, covering, strip
from mechbridge.pictures.shapes import Layer

# In units: half a wheel's thickness, and the width of a ring's rim or a rack.
_HALF, _RIM = 0.8, 2.6
# Of the way to its apex: the part of a cone that has teeth.
_FACE = 0.3


def wheel_pieces(poses: Poses) -> Iterator[Band]:
    drawn: list[Wheel] = []
    for joint in poses.model.joints.values():
        if not (gearing := joint.gearing):
            continue
        if joint.type == "rack":
            yield from _rack(poses, gearing)
        elif joint.type == "belt":
            yield _belt(poses, gearing)
        for wheel in gearing.wheels:
            # A planet or an idler is in two meshes.
            if not any(_is_same(wheel, other, poses.unit) for other in drawn):
                drawn.append(wheel)
                yield from _wheel(poses, joint, gearing, wheel)


def rim_points(model: Model, count: int) -> Iterator[Marker]:
    around = rotor(np.linspace(0, math.tau, count, endpoint=False))
    for gearing in filter(None, (joint.gearing for joint in model.joints.values())):
        for wheel in gearing.wheels:
            yield from map(_plane_of(model, wheel).marker, wheel.radius * around)


def _plane_of(model: Model, wheel: Wheel) -> Plane:
    """In space its centre may have been moved along the axis, away from its named point."""
    u = normals(wheel.axis)[0] if model.spatial else 1 + 0j
    return Plane.along(replace(wheel.centre, point=""), u, wheel.axis)


def _is_same(one: Wheel, other: Wheel, unit: float) -> bool:
    gap = abs(one.centre.arm - other.centre.arm) + abs(abs(one.radius) - abs(other.radius))
    return one.centre.body == other.centre.body and bool(gap < 0.1 * unit)


def _wheel(poses: Poses, joint: Joint, gearing: Gearing, wheel: Wheel) -> Iterator[Band]:
    """With a mark that shows its turning, which starts at the pitch point."""
    unit, radius, plane = poses.unit, abs(wheel.radius), _plane_of(poses.model, wheel)
    mate = next((each for each in gearing.wheels if each is not wheel), None)
    apex, inner, depth = _apex(wheel, mate), 0.0, poses.thickness(_HALF)
    if math.isfinite(apex):
        depth = _FACE * apex, 0.0
    elif joint.type == "gear" and mate and wheel.radius / mate.radius > 1:
        inner = radius + _RIM * unit
    body = Band(plane, radius * CIRCLE, inner * CIRCLE if inner else 0j, depth, apex=apex)
    yield body
    if wheel.centre.body != GROUND:
        tangent = poses.turned(wheel.seat.body, gearing.tangent)
        ahead = poses.within(plane, poses.follow(wheel.centre) + tangent)[0][0]
        way = -1j * ahead * math.copysign(1, wheel.radius)
        foot, half = inner or max(0.6 * radius, radius - 5 * unit), min(0.8 * unit, 0.15 * radius)
        yield replace(
            body,
            edge=way * (foot + 1j * half * np.array([-1, 1])),
            other=way * radius,
            depth=(depth[0] - 0.1 * unit, depth[1] + 0.1 * unit),
            colour=style.INK,
        )


def _apex(wheel: Wheel, mate: Wheel | None) -> float:
    """How far along a bevel gear's axis the other's meets it."""
    if mate is None or abs(normal := cross(wheel.axis, mate.axis)) < 1e-3:
        return math.inf
    return float(dot(cross(mate.seat.arm - wheel.seat.arm, mate.axis), normal) / abs(normal) ** 2)


def _rack(poses: Poses, gearing: Gearing) -> Iterator[Band]:
    """As long as the pinion's travel, on the far side of its pitch line."""
    (wheel,), unit = gearing.wheels, poses.unit
    plane = Plane.along(wheel.seat, gearing.tangent, wheel.axis)
    course, depths = poses.within(plane, poses.follow(wheel.centre))
    back = -math.copysign(_RIM * unit, wheel.radius)
    length = covering(np.append(course.real, 0), max(0.5 * abs(wheel.radius), 2 * unit))
    yield strip(plane, length, (0, back), covering(depths, 2 * _HALF * unit), Layer.GUIDE)
    mark = course[0].real + back * 1j + 0.8 * unit * np.array([-1, 1])
    depth = covering(depths, (2 * _HALF + 0.1) * unit)
    yield Band(plane, mark, course[0].real + 0j, depth, Layer.MARK, style.INK)


def _belt(poses: Poses, gearing: Gearing) -> Band:
    """It stands still in the carrier. Radii of opposite signs cross it."""
    first, second = gearing.wheels
    span = second.seat.arm - first.seat.arm
    distance = float(abs(span))
    # From the line of centres to where a strand leaves the first pulley.
    leaves = math.acos((first.radius - second.radius) / distance)
    behind = np.linspace(leaves, math.tau - leaves, 49)
    ahead = np.linspace(-leaves, leaves, 49) if second.radius > 0 else behind[::-1]

    def edge(offset: float) -> ComplexArray:
        one = (first.radius + offset) * rotor(behind)
        other = distance + (second.radius + offset) * rotor(ahead)
        return np.concatenate([one, other, one[:1]])

    plane, half = Plane.along(first.seat, span / distance, first.axis), 0.22 * poses.unit
    depth = poses.thickness(1.2 * _HALF)
    return Band(plane, edge(half), edge(-half), depth, Layer.GUIDE, style.RUBBER)
